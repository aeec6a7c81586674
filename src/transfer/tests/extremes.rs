//! Files that nobody means to write, and on which a reader could panic or never finish.

use super::*;

#[test]
fn spaces_in_the_separator_line_take_nothing_from_keeper_s_first_row() {
    let options = ReadOptions {
        source: Some(Product::Keeper),
        ..separated_by(", ")
    };
    for separators in 1..30 {
        let file = format!("sep={}\nÉté, NAS, root, p\n", ", ".repeat(separators));
        let parsed = parse_with(file, &options);
        assert_eq!(states(&parsed)[0].folder.as_deref(), Some("Été"));
        assert_eq!(values(&parsed, "password"), ["p"]);
    }
}

#[test]
fn the_header_is_found_below_a_separator_line_of_any_length() {
    let file = format!("sep={}\nname;password\nNAS;p\n", ";".repeat(300_000));
    assert_eq!(values(&parse(file), "password"), ["p"]);
}

#[test]
fn bitwarden_s_urls_part_at_the_right_one_of_any_number_of_commas() {
    let many_commas = format!("a/{}x", ",".repeat(1_000_000));
    for (first, others) in [
        ("https://a", "b,c"),
        ("https://a/b,c", "https://d"),
        ("a?b,c", "ssh://d"),
        (&many_commas, "https://d"),
    ] {
        let parsed = parse(format!(
            "name,login_username,login_uri\nNAS,root,\"{first},{others}\"\n"
        ));
        assert_eq!(values(&parsed, "url"), [first]);
        assert_eq!(values(&parsed, "extra"), [format!("other URLs: {others}")]);
    }
}

#[test]
fn the_names_of_columns_cannot_take_far_more_memory_than_the_file() {
    let parsed = parse(format!("name,password,{}\nA,p,x\n", "n".repeat(200_000)));
    assert_eq!(values(&parsed, "extra"), [format!("{}: x", "n".repeat(255))]);
    assert_says(&warnings(&parsed), &["column `3`", "255 characters"]);

    let names = format!(",{}", "n".repeat(250)).repeat(200);
    let row = format!("A,p{}\n", ",x".repeat(200));
    let parsed = parse(format!("name,password{names}\n{}", row.repeat(1000)));
    let extras = values(&parsed, "extra");
    // With every name, they would take 50 MB.
    assert!(extras.iter().map(|extra| extra.len()).sum::<usize>() < 20_000_000);
    assert!(extras[999].starts_with("3: x\n4: x\n"));
    assert_eq!(extras[999].lines().count(), 200);
    assert_says(&warnings(&parsed), &["numbers of columns"]);
}

#[test]
fn a_bitwarden_item_may_have_any_number_of_values() {
    const COUNT: usize = 100_000;
    let list = vec![1; COUNT];
    let file =
        serde_json::json!({ "items": [{ "type": 1, "login": {}, "a": list, "name": "NAS", "notes": list }] });
    let parsed = parse(file.to_string());
    assert_eq!(values(&parsed, "notes"), ["1"]);
    assert_eq!(values(&parsed, "extra")[0].lines().count(), 2 * COUNT);
}
