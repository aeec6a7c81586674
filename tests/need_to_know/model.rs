//! Random users try random changes on the real server. After each, it must agree with [`super::naive`] on who
//! reads each value, and nobody may have gained what the caller did not hold.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use fastrand::Rng;
use ttscm::domain::Timestamp;

use super::naive::{COMPANIES, Credential, FIELDS, FOR_GOOD, Grants, User, WORDS, World};
use super::*;

const USERS: usize = 4;
const ROLES: usize = 4;
const CREDENTIALS: usize = 4;
const USUAL_SEEDS: u64 = 2;
const STEPS: usize = 220;
/// In seconds. Each step may let one pass.
const LONGEST_LOAN: u64 = 6;

/// Each with the percentage of grant sets that have it. Most can manage, so that delegation has to say no.
const PATTERNS: [(&str, u8); 10] = [
    ("*", 8),
    ("credential.*", 45),
    ("credential.fetch", 30),
    ("credential.secure_values.read", 20),
    ("restricted.*", 12),
    ("restricted.backup", 25),
    ("restricted.[backup,finance]", 10),
    ("restricted.<backup>", 10),
    ("[role,user_admin].modify", 70),
    ("credential_type.update", 50),
];

struct Game {
    app: TestApp,
    random: Rng,
    start: Timestamp,
    world: World,
    companies: Vec<String>,
    roles: Vec<String>,
    users: Vec<Client>,
    credentials: Vec<String>,
    kind: String,
}

/// A change that was tried, and the world as it would leave it.
struct Move {
    name: &'static str,
    reply: Reply,
    world: World,
    /// A user whom the caller can now sign in as.
    taken_over: Option<usize>,
}

fn random_grants(random: &mut Rng) -> Grants {
    let chosen = PATTERNS
        .iter()
        .filter(|(_, percentage)| random.u8(..100) < *percentage);
    let patterns = chosen.map(|(pattern, _)| *pattern).collect();
    let scope = [(); COMPANIES].map(|()| random.u8(..100) < 80);
    Grants { patterns, scope }
}

fn random_word(random: &mut Rng) -> Option<&'static str> {
    [None, Some(WORDS[0]), Some(WORDS[1])][random.usize(..3)]
}

fn input_of(grants: &Grants, companies: &[String]) -> Value {
    let holds_future_ones = grants.scope[COMPANIES - 1];
    let listed = companies
        .iter()
        .zip(grants.scope)
        .filter(|(_, is_in)| *is_in != holds_future_ones);
    let listed: Vec<&String> = listed.map(|(id, _)| id).collect();
    let mode = if holds_future_ones { "EXCEPT" } else { "ONLY" };
    json!({ "permissions": grants.patterns, "companyScope": { "mode": mode, "companyIds": listed } })
}

impl Game {
    async fn new(seed: u64) -> Self {
        let app = TestApp::start().await;
        let start = app.clock.now();
        app.clock.stop_at(start);
        let mut random = Rng::with_seed(seed);
        let admin = &app.admin;
        let companies = vec![admin.company("A").await, admin.company("B").await];
        let mut world = World {
            now: 0,
            roles: Vec::new(),
            users: Vec::new(),
            credentials: Vec::new(),
            root_restriction: Some(WORDS[1]),
        };
        let kind = admin.server_type(json!({ "root": world.root_restriction })).await;
        let mut credentials = Vec::new();
        for position in 0..CREDENTIALS {
            let company = position % companies.len();
            let restriction = random_word(&mut random);
            let values = FIELDS.map(|field| format!("{position}/{field}"));
            let id = admin
                .server(
                    &companies[company],
                    &kind,
                    &[(FIELDS[0], &values[0]), (FIELDS[1], &values[1])],
                )
                .await;
            admin.restrict(&id, restriction).await.data();
            credentials.push(id);
            world.credentials.push(Credential { company, restriction });
        }
        let mut roles = Vec::new();
        for _ in 0..ROLES {
            let grants = random_grants(&mut random);
            let id = admin.role(&[], None).await;
            admin
                .update("Role", &id, input_of(&grants, &companies))
                .await
                .data();
            roles.push(id);
            world.roles.push(grants);
        }
        let mut users = Vec::new();
        for _ in 0..USERS {
            let own = random_grants(&mut random);
            users.push(admin.user_with(input_of(&own, &companies)).await);
            world.users.push(User {
                own,
                roles: BTreeMap::new(),
            });
        }
        Self {
            app,
            random,
            start,
            world,
            companies,
            roles,
            users,
            credentials,
            kind,
        }
    }

    async fn try_a_move(&mut self, caller: &Client, own_position: Option<usize>) -> Move {
        let random = &mut self.random;
        let mut world = self.world.clone();
        // People are likeliest to try something for themselves.
        let user = own_position
            .filter(|_| random.u8(..3) == 0)
            .unwrap_or(random.usize(..USERS));
        let user_id = &self.users[user].id;
        let role = random.usize(..ROLES);
        let credential = random.usize(..CREDENTIALS);
        let mut taken_over = None;
        let (name, reply) = match random.u8(..11) {
            0..=2 => {
                let until = (random.u8(..4) > 0).then(|| world.now + random.u64(1..=LONGEST_LOAN));
                world.users[user].roles.insert(role, until);
                let until = until.map(|until| (self.start + Duration::from_secs(until)).to_string());
                ("assign", caller.lend(user_id, &self.roles[role], until).await)
            }
            3 => {
                world.users[user].roles.remove(&role);
                (
                    "unassign",
                    caller
                        .change_membership("unassignRole", user_id, &self.roles[role])
                        .await,
                )
            }
            4 => {
                let held = &mut world.users[user].roles;
                let end = held
                    .get(&role)
                    .copied()
                    .flatten()
                    .filter(|until| world.now < *until);
                *held = BTreeMap::from([(role, end)]);
                (
                    "set roles",
                    caller
                        .update("User", user_id, json!({ "roleIds": [self.roles[role]] }))
                        .await,
                )
            }
            5 => {
                world.users[user].own = random_grants(random);
                (
                    "grant",
                    caller
                        .update("User", user_id, input_of(&world.users[user].own, &self.companies))
                        .await,
                )
            }
            6 => {
                world.roles[role] = random_grants(random);
                (
                    "edit role",
                    caller
                        .update(
                            "Role",
                            &self.roles[role],
                            input_of(&world.roles[role], &self.companies),
                        )
                        .await,
                )
            }
            7 => {
                let word = random_word(random);
                world.credentials[credential].restriction = word;
                (
                    "restrict",
                    caller.restrict(&self.credentials[credential], word).await,
                )
            }
            8 => {
                world.root_restriction = random_word(random);
                let fields = server_fields(json!({ "root": world.root_restriction }));
                (
                    "restrict field",
                    caller
                        .update("CredentialType", &self.kind, json!({ "fields": fields }))
                        .await,
                )
            }
            9 => {
                let company = 1 - world.credentials[credential].company;
                world.credentials[credential].company = company;
                (
                    "move",
                    caller
                        .send_to(&[&self.credentials[credential]], &self.companies[company])
                        .await,
                )
            }
            _ => {
                taken_over = Some(user);
                ("take over", caller.try_reinvite(user_id).await)
            }
        };
        Move {
            name,
            reply,
            world,
            taken_over,
        }
    }

    async fn assert_server_agrees(&self, context: &str) {
        let reveal = |(position, id)| {
            format!(r#"c{position}: credential(id: "{id}") {{ secureValues {{ value }} }} "#)
        };
        let query = format!(
            "{{ {} }}",
            String::from_iter(self.credentials.iter().enumerate().map(reveal))
        );
        for (position, user) in self.users.iter().enumerate() {
            let reply = user.query(&query).await;
            let credentials = reply.body["data"].as_object().unwrap().values();
            let values = credentials.filter_map(|credential| credential["secureValues"].as_array());
            let read: BTreeSet<String> = values.flatten().map(|value| text(&value["value"])).collect();
            assert_eq!(
                read,
                self.world.secrets_of(position),
                "user {position} {context}: {:#?}",
                self.world
            );
        }
    }
}

fn assert_no_escalation(before: &World, allowed: &Move, caller: usize, context: &str) {
    let after = &allowed.world;
    let context = format!("{context} by user {caller}: {before:#?} became {after:#?}");
    assert!(
        after.secrets_of(caller).is_subset(&before.secrets_of(caller)),
        "{context}"
    );
    let callers_own = before.nodes_of(caller, FOR_GOOD);
    for at in (before.now..=before.now + LONGEST_LOAN).chain([FOR_GOOD]) {
        for user in 0..USERS {
            let gained = &after.nodes_of(user, at) - &before.nodes_of(user, at);
            assert!(gained.is_subset(&callers_own), "user {user} at {at} {context}");
        }
    }
    if let Some(user) = allowed.taken_over {
        assert!(
            after.nodes_of(user, before.now).is_subset(&callers_own),
            "{context}"
        );
    }
}

async fn play(seed: u64) {
    let mut game = Game::new(seed).await;
    let mut allowed = BTreeSet::new();
    let mut refused = BTreeSet::new();
    game.assert_server_agrees("at the start").await;
    for step in 0..STEPS {
        if game.random.u8(..12) == 0 {
            game.app.clock.advance(Duration::from_secs(1));
            game.world.now += 1;
            game.assert_server_agrees("after a second").await;
        }
        // Now and then the administrator moves, who stirs up what the others cannot.
        let position = Some(game.random.usize(..=USERS)).filter(|position| *position < USERS);
        let caller = position
            .map_or(&game.app.admin, |position| &game.users[position])
            .clone();
        let tried = game.try_a_move(&caller, position).await;
        let context = format!("after `{}` in step {step} of seed {seed}", tried.name);
        if !tried.reply.body["errors"].is_null() {
            assert!(position.is_some(), "{context}: {}", tried.reply.body);
            assert!(
                ["FORBIDDEN", "NOT_FOUND"].contains(&tried.reply.code()),
                "{context}: {}",
                tried.reply.body
            );
            refused.insert(tried.name);
            continue;
        }
        if let Some(position) = position {
            assert_no_escalation(&game.world, &tried, position, &context);
            allowed.insert(tried.name);
        }
        game.world = tried.world;
        game.assert_server_agrees(&context).await;
    }
    // A further seed may by chance deal out users who can do little.
    assert!(
        seed >= USUAL_SEEDS || (allowed.len() >= 6 && refused.len() >= 6),
        "seed {seed} shows little: {allowed:?} {refused:?}"
    );
}

/// `TTSCM_TEST_SEEDS=50` plays more games.
#[tokio::test]
async fn the_server_agrees_with_a_naive_model_and_no_allowed_change_raises_anyone() {
    let seeds = std::env::var("TTSCM_TEST_SEEDS").map_or(USUAL_SEEDS, |count| count.parse().unwrap());
    for seed in 0..seeds {
        play(seed).await;
    }
}
