//! Decides which company each one in a file is. When in doubt it refuses: two clients are never merged.

use std::collections::{BTreeSet, HashMap};

use super::{Count, OUTDATED, Report};
use crate::domain::{CompanyId, Timestamp, text};
use crate::permission::Reach;
use crate::service::context::Tx;
use crate::service::context::audit::NEW_COMPANIES;
use crate::service::operator::company_lookup::CompanyLookup;
use crate::service::store;
use crate::service::vault::company::Company;
use crate::service::vault::credential::Owner;
use crate::transfer::{CompanyRecord, company_key};
use crate::{Error, Result};

pub(super) struct Plan {
    /// For each record. None where a fault was reported.
    pub owners: Vec<Option<Owner<CompanyId>>>,
    pub new: Vec<Company>,
    /// Stored companies, with the details that they lacked.
    completed: Vec<Company>,
    /// When each of those had last been edited.
    edited_at: HashMap<CompanyId, Timestamp>,
}

impl Plan {
    /// Under the writers' lock. It fills no company that has gone since the plan, and overwrites no edit.
    /// Nor may one have been renamed, since the new credentials' search text holds its name.
    pub async fn finish(&self, tx: &mut Tx<'_>, reach: Reach<'_>) -> Result<()> {
        let used: HashMap<CompanyId, &String> = self
            .owners
            .iter()
            .flatten()
            .map(|owner| (owner.id, &owner.name))
            .collect();
        let stored = store::company::find_all(tx, reach, &Vec::from_iter(used.keys().copied())).await?;
        if used != stored.iter().map(|row| (row.id, &row.name)).collect() {
            return Err(OUTDATED);
        }
        let was_edited = |row: &Company| {
            self.edited_at
                .get(&row.id)
                .is_some_and(|at| *at != row.updated_at)
        };
        if stored.iter().any(was_edited) {
            return Err(OUTDATED);
        }
        store::company::update_all(tx, &self.completed).await
    }
}

pub(super) fn plan(
    stored: Vec<Company>,
    records: &[CompanyRecord],
    fallback: Option<&str>,
    now: Timestamp,
    report: &mut Report,
) -> Result<Plan> {
    let edited_at: Vec<Timestamp> = stored.iter().map(|row| row.updated_at).collect();
    let stored_count = stored.len();
    let mut matcher = Matcher {
        lookup: CompanyLookup::of(stored),
        stored: stored_count,
        now,
        claims: HashMap::new(),
        completed: BTreeSet::new(),
        report,
    };
    let positions = matcher.match_all(records, fallback)?;

    let completed = matcher.completed;
    let mut rows = matcher.lookup.rows;
    let owner_at = |position: usize| Owner {
        id: rows[position].id,
        name: rows[position].name.clone(),
    };
    let plan = Plan {
        owners: positions.iter().map(|position| position.map(owner_at)).collect(),
        completed: completed.iter().map(|&at| rows[at].clone()).collect(),
        edited_at: completed.iter().map(|&at| (rows[at].id, edited_at[at])).collect(),
        new: rows.split_off(stored_count),
    };
    let existing: BTreeSet<_> = positions
        .into_iter()
        .flatten()
        .filter(|position| *position < stored_count)
        .collect();
    report.companies = Count {
        new: plan.new.len(),
        existing: existing.len(),
        completed: completed.len(),
    };
    for company in &plan.new {
        report.note_gain(company.id, NEW_COMPANIES);
    }
    for company in &plan.completed {
        report.note_gain(company.id, "completed companies");
    }
    Ok(plan)
}

#[derive(Clone, Copy, PartialEq)]
enum Claim {
    Certain,
    ByName,
}

struct Matcher<'a> {
    lookup: CompanyLookup,
    /// How many of the lookup's rows are in the database.
    stored: usize,
    now: Timestamp,
    /// The rows that a distinct company of the file has taken.
    claims: HashMap<usize, Claim>,
    completed: BTreeSet<usize>,
    report: &'a mut Report,
}

impl Matcher<'_> {
    /// From the surest evidence to the weakest, so that the order of the rows makes no difference.
    fn match_all(&mut self, records: &[CompanyRecord], fallback: Option<&str>) -> Result<Vec<Option<usize>>> {
        let mut positions = vec![None; records.len()];
        // First those that an id or an earlier import gives away. The others wait, each with its index.
        let mut unsure = Vec::new();
        let mut only_named = Vec::new();
        let mut nameless = Vec::new();
        for (index, record) in records.iter().enumerate() {
            if record.is_mention && record.name.is_none() {
                nameless.push(index);
                continue;
            }
            let Some(row) = self.checked(record)? else {
                continue;
            };
            if record.is_mention && record.external_id.is_none() {
                only_named.push((index, row));
            } else if let Some(position) = self.certain(record, &row) {
                positions[index] = self.claim(position, Claim::Certain, record, &row)?;
            } else {
                unsure.push((index, row));
            }
        }

        // Then the other companies that the file lists, no two of which may become one.
        for (index, row) in unsure {
            positions[index] = self.distinct(&records[index], row)?;
        }

        // Then those that rows only name. They may be one of the above.
        for (index, row) in only_named {
            let candidates = self.lookup.named(&row.name).to_vec();
            positions[index] = self.only_one(&candidates, &records[index], row);
        }

        // Last, the rows that name none: they go by an external id, or else to `--company`.
        let mut homeless = Vec::new();
        for index in nameless {
            positions[index] = self
                .lookup
                .with_external_id(records[index].external_id.as_deref());
            if positions[index].is_none() {
                homeless.push(index);
            }
        }
        let homeless_records = homeless.iter().map(|index| &records[*index]).collect();
        let position = self.fall_back(homeless_records, fallback)?;
        for index in homeless {
            positions[index] = position;
        }
        Ok(positions)
    }

    fn checked(&mut self, record: &CompanyRecord) -> Result<Option<Company>> {
        let row = Company::from_record(record.clone(), self.now).map_err(|error| match error {
            Error::BadInput { field, problem } if record.is_mention => {
                Error::bad_input(if field == "name" { "company" } else { "company_id" }, problem)
            }
            other => other,
        });
        self.report.check(record.place, row)
    }

    /// By an id, or as the very company that an earlier import of this file made.
    fn certain(&self, record: &CompanyRecord, row: &Company) -> Option<usize> {
        let is_twin = |position: &usize| {
            let stored = &self.lookup.rows[*position];
            let same = match record.created_at {
                Some(created_at) => stored.created_at == created_at && may_be_one(stored, row),
                None => stored.to_record().details() == row.to_record().details(),
            };
            same && !self.claims.contains_key(position)
        };
        let by_id = self.lookup.with_id(record.id.as_deref());
        by_id
            .or_else(|| self.lookup.with_external_id(row.external_id.as_deref()))
            .or_else(|| self.lookup.named(&row.name).iter().copied().find(is_twin))
    }

    /// For a company that is none of the file's others.
    fn distinct(&mut self, record: &CompanyRecord, row: Company) -> Result<Option<usize>> {
        if let Some(position) = self.lookup.with_external_id(row.external_id.as_deref()) {
            return self.claim(position, Claim::Certain, record, &row);
        }
        let is_candidate = |position: &usize| match self.claims.get(position) {
            Some(claim) => *claim == Claim::ByName,
            None => may_be_one(&self.lookup.rows[*position], &row),
        };
        let namesakes = self.lookup.named(&row.name).iter().copied();
        let stored = namesakes.take_while(|position| *position < self.stored);
        let candidates: Vec<usize> = stored.filter(is_candidate).collect();
        if let [only] = candidates[..] {
            return self.claim(only, Claim::ByName, record, &row);
        }
        let position = self.only_one(&candidates, record, row);
        if let Some(position) = position {
            self.claims.insert(position, Claim::Certain);
        }
        Ok(position)
    }

    fn only_one(&mut self, candidates: &[usize], record: &CompanyRecord, row: Company) -> Option<usize> {
        match candidates {
            [] => Some(self.lookup.add(row)),
            [only] => Some(*only),
            several => {
                let problem = format!(
                    "{}: rename one, or give its external id in the file",
                    self.lookup.fits(several)
                );
                self.report.fault(record.place, name_field(record), problem);
                None
            }
        }
    }

    fn claim(
        &mut self,
        position: usize,
        claim: Claim,
        record: &CompanyRecord,
        row: &Company,
    ) -> Result<Option<usize>> {
        let stored = &self.lookup.rows[position];
        let may_share = record.is_mention && claim == Claim::Certain;
        if self.claims.contains_key(&position) && !may_share {
            let problem = format!(
                "this and another company of the file both fit {}: tell them apart by external id",
                stored.describe()
            );
            self.report.fault(record.place, name_field(record), problem);
            return Ok(None);
        }
        self.claims.entry(position).or_insert(claim);
        if company_key(&stored.name) != company_key(&row.name) {
            let warning = format!("goes by its id to {}, whose name is another", stored.describe());
            self.report.findings.warn(record.place, None, warning);
        }
        self.complete(position, record, row)?;
        Ok(Some(position))
    }

    /// Fills in the details that a company lacks, and overwrites none.
    fn complete(&mut self, position: usize, record: &CompanyRecord, row: &Company) -> Result<()> {
        let stored = &self.lookup.rows[position];
        let mut merged = stored.to_record();
        let mut offered = row.to_record();
        let holder = self.lookup.with_external_id(row.external_id.as_deref());
        if holder.is_some_and(|holder| holder != position) {
            offered.external_id = None;
        }
        let mut gains = false;
        let mut differs = false;
        for (own, offer) in merged.details().into_iter().zip(offered.details()) {
            if offer.is_none() {
                continue;
            }
            if own.is_none() {
                *own = offer.take();
                gains = true;
            } else if own != offer {
                differs = true;
            }
        }
        if differs {
            self.report.findings.warn(
                record.place,
                None,
                "the company is there already with other details, which stay",
            );
        }
        if gains {
            merged.updated_at = None;
            let completed = Company {
                id: stored.id,
                version: stored.version + i64::from(position < self.stored),
                ..Company::from_record(merged, self.now)?
            };
            self.lookup.replace(position, completed);
            if position < self.stored {
                self.completed.insert(position);
            }
        }
        Ok(())
    }

    /// `--company` stands for one company: that of the rows that name none, or that of one unknown id.
    fn fall_back(&mut self, records: Vec<&CompanyRecord>, fallback: Option<&str>) -> Result<Option<usize>> {
        let Some(name) = fallback.filter(|_| records.len() == 1) else {
            if records.is_empty() && fallback.is_some() {
                self.report
                    .findings
                    .warn_of_file("--company was not used: it is only for rows that name no company");
            }
            for record in records {
                match record.external_id {
                    Some(_) => self.report.fault(record.place, "company_id", UNKNOWN_ID),
                    None if fallback.is_some() => {}
                    None => self.report.fault(record.place, "company", NO_COMPANY),
                }
            }
            return Ok(None);
        };
        if let Some(position) = self.lookup.pick(name)? {
            return Ok(Some(position));
        }
        if CompanyId::from_text(name).is_some() {
            return Err(Error::bad_input("--company", "no company has this id"));
        }
        let name = Some(text::name("--company", name)?);
        let record = CompanyRecord {
            name,
            external_id: records[0].external_id.clone(),
            ..Default::default()
        };
        Ok(Some(self.lookup.add(Company::from_record(record, self.now)?)))
    }
}

const NO_COMPANY: &str = "this row, and perhaps later ones, name no company: pass --company NAME";
const UNKNOWN_ID: &str = "no company has this external id: import the companies first, \
                          or pass --company NAME if the file is of one company";

/// Two different external ids are two different companies, whatever their names.
fn may_be_one(left: &Company, right: &Company) -> bool {
    left.external_id.is_none() || right.external_id.is_none() || left.external_id == right.external_id
}

fn name_field(record: &CompanyRecord) -> &'static str {
    if record.is_mention { "company" } else { "name" }
}
