//! The cases and the specifications agree.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;

use motewire_conformance::{Level, cases};

const DOCS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs");

fn rules() -> BTreeMap<String, Level> {
    let mut rules = BTreeMap::new();
    for file in fs::read_dir(format!("{DOCS}/spec")).unwrap() {
        let text = fs::read_to_string(file.unwrap().path()).unwrap();
        for (id, rest) in text
            .lines()
            .filter_map(|line| line.strip_prefix("- **")?.split_once("** ("))
        {
            let level = if rest.starts_with("MUST") {
                Level::Must
            } else {
                Level::Should
            };
            assert!(
                rules.insert(id.to_owned(), level).is_none(),
                "{id} is given twice"
            );
        }
    }
    assert!(rules.len() > 150);
    rules
}

/// The rules in the manual's table of those without a case.
fn excused() -> BTreeSet<String> {
    let manual = fs::read_to_string(format!("{DOCS}/conformance.md")).unwrap();
    let (_, table) = manual.split_once("## Rules without a case").unwrap();
    let rows = table.lines().filter(|line| line.starts_with("| ")).skip(1);
    let mut excused = BTreeSet::new();
    for cells in rows.map(|row| row.split('|').map(str::trim).collect::<Vec<_>>()) {
        assert!(cells[2].len() > 20, "{} has no reason", cells[1]);
        excused.extend(cells[1].split(", ").map(str::to_owned));
    }
    excused
}

#[test]
fn every_cited_rule_exists_and_has_the_level_of_its_case() {
    let rules = rules();
    for case in cases() {
        for &rule in case.rules {
            assert_eq!(
                rules.get(rule),
                Some(&case.level),
                "{} cites {rule}",
                case.id
            );
        }
    }
}

#[test]
fn every_must_has_either_a_case_or_a_stated_reason() {
    let cited: BTreeSet<_> = cases().flat_map(|case| case.rules).copied().collect();
    let musts = rules()
        .into_iter()
        .filter(|(id, level)| *level == Level::Must && !cited.contains(id.as_str()));
    let (uncited, excused) = (musts.map(|(id, _)| id).collect::<BTreeSet<_>>(), excused());
    let unmatched: Vec<_> = uncited.symmetric_difference(&excused).collect();
    assert!(
        unmatched.is_empty(),
        "docs/conformance.md must list just the MUSTs that no case cites: {unmatched:?}"
    );
}

#[test]
fn each_id_names_its_suite_and_selects_only_its_own_case() {
    for case in cases() {
        assert!(
            case.id.starts_with(&format!("{}.", case.suite)),
            "{}",
            case.id
        );
        assert_eq!(
            cases().filter(|other| other.matches(case.id)).count(),
            1,
            "{}",
            case.id
        );
    }
}
