//! What a guard costs for each field, and what a grant set costs once: `cargo bench --features guard-benchmark`.

use std::hint::black_box;
use std::sync::Arc;

use anyhow::ensure;
use criterion::Criterion;
use ttscm::domain::CompanyId;
use ttscm::permission::action::{FetchAddress, Reveal};
use ttscm::permission::{Access, CompanyAction, GrantSet, GrantSource, Issuer, Pattern, Scope};

const PATTERN_COUNTS: [usize; 2] = [10, 1000];
const SCOPED_COMPANIES: usize = 200;

/// The patterns that grant what is asked come last, where a search through them would be slowest.
fn pattern_texts(count: usize) -> Vec<String> {
    let others = (3..count).map(|index| match index % 4 {
        0 => format!("ui.section{index}.view"),
        1 => format!("ui.section{index}.*"),
        2 => format!("admin.tab{index}.[view,edit]"),
        _ => format!("admin.?.<tab{index},hidden>"),
    });
    others
        .chain(
            [
                "restricted.backup",
                "company.fetch",
                "company.fetch.[many,address]",
            ]
            .map(String::from),
        )
        .collect()
}

/// What the server does on first seeing a stored grant set, its signature aside.
fn compile(texts: &[String]) -> anyhow::Result<GrantSet> {
    let patterns = texts
        .iter()
        .map(|text| Pattern::parse(text))
        .collect::<Result<_, _>>();
    patterns.map(GrantSet::compile).map_err(anyhow::Error::msg)
}

fn caller(grants: &Arc<GrantSet>, scope: &Scope) -> Access {
    let id = String::new();
    let name = String::new();
    let role = GrantSource {
        issuer: Issuer::Roles,
        id,
        name,
        grants: grants.clone(),
        scope: Scope::All,
        until: None,
    };
    Access::new(vec![role], scope, None)
}

fn measure_guards<A: CompanyAction>(
    criterion: &mut Criterion,
    name: &str,
    access: &Access,
    companies: &[CompanyId],
    granted: bool,
) -> anyhow::Result<()> {
    ensure!(
        access.permit::<A>().is_ok() == granted,
        "{name} has the wrong outcome"
    );
    criterion.bench_function(&format!("permit/{name}"), |bencher| {
        bencher.iter(|| black_box(access).permit::<A>())
    });
    measure_field_guard::<A>(criterion, name, access, companies, granted)
}

fn measure_field_guard<A: CompanyAction>(
    criterion: &mut Criterion,
    name: &str,
    access: &Access,
    companies: &[CompanyId],
    granted: bool,
) -> anyhow::Result<()> {
    let is_as_named = companies
        .iter()
        .all(|company| access.permit_in::<A>(*company).is_ok() == granted);
    ensure!(is_as_named, "{name} has the wrong outcome");
    let mut companies = companies.iter().cycle();
    criterion.bench_function(&format!("permit_in/{name}"), |bencher| {
        bencher.iter(|| {
            companies
                .next()
                .map(|company| black_box(access).permit_in::<A>(*company))
        })
    });
    Ok(())
}

/// What a secret's guard does after `permit_in`: once for the credential, and once for the field.
fn measure_restrictions(criterion: &mut Criterion, count: usize, access: &Access) -> anyhow::Result<()> {
    let company = CompanyId::generate();
    for (name, word, granted) in [
        ("none", None, true),
        ("held", Some("backup"), true),
        ("refused", Some("domain-admin"), false),
    ] {
        let name = format!("restriction/{name}/{count}");
        let is_granted = access.require_restriction(word, company).is_ok();
        ensure!(is_granted == granted, "{name} has the wrong outcome");
        criterion.bench_function(&name, |bencher| {
            bencher.iter(|| black_box(access).require_restriction(black_box(word), company))
        });
    }
    Ok(())
}

fn main() -> anyhow::Result<()> {
    let criterion = &mut Criterion::default()
        .warm_up_time(std::time::Duration::from_millis(500))
        .measurement_time(std::time::Duration::from_secs(2))
        .configure_from_args();
    let (inside, outside): (Vec<_>, Vec<_>) = (0..SCOPED_COMPANIES)
        .map(|_| (CompanyId::generate(), CompanyId::generate()))
        .unzip();
    let scope = Scope::only(inside.clone())?;

    for count in PATTERN_COUNTS {
        let texts = pattern_texts(count);
        let grants = Arc::new(compile(&texts)?);
        let unscoped = caller(&grants, &Scope::All);
        let scoped = caller(&grants, &scope);
        for (kind, access) in [("unscoped", &unscoped), ("scoped", &scoped)] {
            let name = |outcome: &str| format!("{kind}/{outcome}/{count}");
            measure_guards::<FetchAddress>(criterion, &name("granted"), access, &inside, true)?;
            measure_guards::<Reveal>(criterion, &name("refused"), access, &inside, false)?;
        }
        let name = format!("scoped/other_company/{count}");
        measure_field_guard::<FetchAddress>(criterion, &name, &scoped, &outside, false)?;
        measure_restrictions(criterion, count, &unscoped)?;
        criterion.bench_function(&format!("compile/{count}"), |bencher| {
            bencher.iter(|| compile(black_box(&texts)))
        });
    }
    criterion.final_summary();
    Ok(())
}
