//! Whichever way a list of audit events takes through a long log, it finds what a look at each event would.

use fastrand::Rng;

use crate::support::*;

const EVENTS: i64 = 5000;
/// The gaps spread the events over several of the blocks by which periods are found.
const GAP: i64 = 23;
const FIRST_NUMBER: i64 = 1000;
/// 2020-01-01, so that the real events of the test come after every period.
const START_SECOND: i64 = 1_577_836_800;
const RENEWAL: &str = "session.refresh";
const ACTIONS: [&str; 5] = [
    RENEWAL,
    "credential.secure_values.read",
    "credential.update",
    "credential.purge",
    "role.delete",
];

struct Event {
    number: i64,
    second: i64,
    action: &'static str,
    allowed: bool,
    actor: String,
    company: Option<String>,
    target: String,
}

fn id(kind: usize, number: usize) -> String {
    format!("01900000-0000-7000-8000-{kind:06}{number:06}")
}

fn instant(second: i64) -> String {
    chrono::DateTime::from_timestamp(second, 0).unwrap().to_rfc3339()
}

/// 0 is common, and each further number is much rarer than the one before.
fn skewed(random: &mut Rng, count: usize) -> usize {
    (0..count - 1).take_while(|_| random.f64() < 0.25).count()
}

fn history(random: &mut Rng, companies: &[String]) -> Vec<Event> {
    let event = |place: i64| {
        // Now and then a clock is far off, in either direction.
        let offset = match random.usize(..2000) {
            0 => random.i64(0..EVENTS),
            _ => place + random.i64(0..20),
        };
        // One actor has left early, so the newest events say nothing of them.
        let has_leaver = place < EVENTS / 4 && random.bool();
        Event {
            number: FIRST_NUMBER + place * GAP,
            second: START_SECOND + offset,
            action: ACTIONS[skewed(random, ACTIONS.len())],
            allowed: random.f64() > 0.05,
            actor: id(1, if has_leaver { 4 } else { skewed(random, 4) }),
            company: (random.f64() > 0.2).then(|| companies[skewed(random, companies.len())].clone()),
            target: id(2, skewed(random, 5)),
        }
    };
    (0..EVENTS).map(event).collect()
}

/// A list checks no MAC, so the events need none.
async fn store(database: &Database, events: &[Event]) {
    let row = |event: &Event| {
        let Event {
            number,
            action,
            allowed,
            actor,
            target,
            ..
        } = event;
        let at = event.second * 1_000_000;
        let company = event
            .company
            .as_ref()
            .map_or("NULL".to_owned(), |id| format!("'{id}'"));
        let mac = database.dialect("''", "X''");
        format!("({number}, {at}, '{action}', {allowed}, '{actor}', {company}, '{target}', 1, {mac})")
    };
    let rows: Vec<String> = events.iter().map(row).collect();
    let columns = "seq, at, action, allowed, actor_id, company_id, target_id, occurrences, mac";
    let sql = format!(
        "DELETE FROM audit_events; INSERT INTO audit_events ({columns}) VALUES {}",
        rows.join(",")
    );
    database.execute(&sql).await;
}

fn any_filter(random: &mut Rng, companies: &[String]) -> Value {
    let action = |random: &mut Rng| ACTIONS[random.usize(..ACTIONS.len())];
    let since = START_SECOND + random.i64(0..EVENTS);
    let actions: Vec<&str> = (0..random.usize(..4)).map(|_| action(random)).collect();
    let conditions = [
        ("actorId", json!(id(1, random.usize(..5)))),
        ("companyId", json!(companies[random.usize(..companies.len())])),
        ("targetId", json!(id(2, random.usize(..5)))),
        ("action", json!(action(random))),
        ("actions", json!(actions)),
        ("allowed", json!(random.usize(..3) == 0)),
        ("withoutRenewals", json!(random.bool())),
        ("since", json!(instant(since))),
        ("until", json!(instant(since + random.i64(-10..EVENTS / 2)))),
    ];
    let chosen = conditions.into_iter().filter(|_| random.f64() < 0.23);
    Value::Object(chosen.map(|(name, value)| (name.to_owned(), value)).collect())
}

fn matches(event: &Event, filter: &Value) -> bool {
    let holds = |(name, wanted): (&String, &Value)| match name.as_str() {
        "actorId" => *wanted == event.actor,
        "companyId" => *wanted == json!(event.company),
        "targetId" => *wanted == event.target,
        "action" => *wanted == event.action,
        "actions" => wanted.as_array().unwrap().contains(&json!(event.action)),
        "allowed" => *wanted == event.allowed,
        "withoutRenewals" => *wanted == false || event.action != RENEWAL || !event.allowed,
        "since" => instant(event.second) >= text(wanted),
        "until" => instant(event.second) < text(wanted),
        _ => panic!("{name}"),
    };
    filter.as_object().unwrap().iter().all(holds)
}

/// Reads up to three pages, and compares each.
async fn assert_lists(reader: &Client, filter: &Value, size: usize, expected: &[String]) {
    let query = "query($filter: AuditFilter, $first: Int!, $after: String) {
        auditEvents(filter: $filter, first: $first, after: $after) {
            totalCount nodes { id } pageInfo { hasNextPage endCursor } } }";
    let mut after = Value::Null;
    let mut rest = expected;
    for _ in 0..3 {
        let variables = json!({ "filter": filter, "first": size, "after": after });
        let page = &reader.call(query, variables).await.data()["auditEvents"];
        let (shown, later) = rest.split_at(size.min(rest.len()));
        assert_eq!(pluck(&page["nodes"], "id"), shown, "{filter}");
        assert_eq!(page["totalCount"], expected.len(), "{filter}");
        assert_eq!(page["pageInfo"]["hasNextPage"], !later.is_empty(), "{filter}");
        if later.is_empty() {
            return;
        }
        after = page["pageInfo"]["endCursor"].clone();
        rest = later;
    }
}

#[tokio::test]
async fn any_filter_in_any_scope_gives_the_pages_and_the_count_of_a_naive_search() {
    let app = TestApp::start().await;
    let mut companies = Vec::new();
    for name in ["A", "B", "C", "D"] {
        companies.push(app.admin.company(name).await);
    }
    let mut readers = vec![(app.admin.clone(), None)];
    for scope in [&companies[..2], &companies[2..]] {
        let ids: Vec<&str> = scope.iter().map(String::as_str).collect();
        readers.push((app.admin.user(&["audit.read"], Some(&ids)).await, Some(scope)));
    }
    let mut random = Rng::with_seed(18);
    let events = history(&mut random, &companies);
    store(&app.database, &events).await;

    let mut long_lists = 0;
    for _ in 0..150 {
        let filter = any_filter(&mut random, &companies);
        let (reader, scope) = &readers[skewed(&mut random, readers.len())];
        let is_in_scope = |event: &&Event| {
            scope.is_none_or(|scope| event.company.as_ref().is_some_and(|id| scope.contains(id)))
        };
        let visible = events.iter().rev().filter(is_in_scope);
        let found = visible.filter(|event| matches(event, &filter));
        let expected: Vec<String> = found.map(|event| event.number.to_string()).collect();
        let size = [2, 25, 100][random.usize(..3)];
        long_lists += usize::from(expected.len() > size);
        assert_lists(reader, &filter, size, &expected).await;
    }
    assert!(long_lists > 50, "only {long_lists} lists had a second page");
}
