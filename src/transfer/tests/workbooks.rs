//! Workbooks: those that other programs wrote, and odd ones that are put together here.

use super::archives::{company_names, zip};
use super::*;

const XLSXWRITER: &[u8] = include_bytes!("../../../tests/samples/workbooks/xlsxwriter.xlsx");
const LIBREOFFICE_XLSX: &[u8] = include_bytes!("../../../tests/samples/workbooks/libreoffice.xlsx");
const LIBREOFFICE_ODS: &[u8] = include_bytes!("../../../tests/samples/workbooks/libreoffice.ods");
const OPENPYXL: &[u8] = include_bytes!("../../../tests/samples/workbooks/openpyxl.xlsx");
const LEGACY: &[u8] = include_bytes!("../../../tests/samples/workbooks/legacy.xls");
const PROTECTED: &[u8] = include_bytes!("../../../tests/samples/workbooks/protected.xlsx");

/// A workbook with one sheet, whose first row is `Name` and `Password`. Its style 1 has `format`.
fn xlsx(rest_of_sheet: &str, third_string: &str, format: &str) -> Vec<u8> {
    let root_links = r#"<Relationships><Relationship Id="1" Type="a/officeDocument" Target="xl/book.xml"/></Relationships>"#;
    let links = r#"<Relationships><Relationship Id="1" Type="a/worksheet" Target="sheet.xml"/>
        <Relationship Id="2" Type="a/sharedStrings" Target="../xl/strings.xml"/>
        <Relationship Id="3" Type="a/styles" Target="/xl/styles.xml"/></Relationships>"#;
    let book = r#"<x:workbook><x:sheet name="S" r:id="1"/><x:calcPr fullCalcOnLoad="1"/></x:workbook>"#;
    let strings = format!(
        r#"<sst uniqueCount="4000000000"><si><t>Name</t></si><si><t>Password</t></si><si>{third_string}</si></sst>"#
    );
    let styles = format!(
        r#"<s><numFmt numFmtId="164" formatCode="{format}"/><cellXfs><xf/><xf numFmtId="164"/></cellXfs></s>"#
    );
    let sheet = format!(
        r#"<w><dimension ref="A1:XFD1048576"/><row><c t="s"><v>0</v></c><c t="s"><v>1</v></c></row>{rest_of_sheet}</w>"#
    );
    zip(&[
        ("[Content_Types].xml", ""),
        ("_rels/.rels", root_links),
        ("xl/_rels/book.xml.rels", links),
        ("xl/book.xml", book),
        ("xl/strings.xml", &strings),
        ("xl/styles.xml", &styles),
        ("xl/sheet.xml", &sheet),
    ])
}

fn row_with(password_cell: &str) -> String {
    format!(r#"<row><c t="inlineStr"><is><t>NAS</t></is></c>{password_cell}</row>"#)
}

/// A workbook of these sheets, each with its name and the XML of its rows.
fn ods(sheets: &[(&str, String)]) -> Vec<u8> {
    let mut content = "<document><spreadsheet>".to_owned();
    for (name, rows) in sheets {
        content += &format!(r#"<table name="{name}">{rows}</table>"#);
    }
    content += "</spreadsheet></document>";
    zip(&[
        ("META-INF/manifest.xml", "<manifest/>"),
        ("content.xml", &content),
    ])
}

/// The XML of rows, from lines whose cells have a `|` between them.
fn ods_rows(table: &str) -> String {
    let mut rows = String::new();
    for line in table.lines() {
        rows += "<table-row>";
        for cell in line.split('|') {
            rows += &format!("<table-cell><p>{cell}</p></table-cell>");
        }
        rows += "</table-row>";
    }
    rows
}

#[test]
fn cells_arrive_as_they_are_shown_whichever_program_wrote_them() {
    let passwords = [
        "004417",
        "  two  \"q\", <&> ü😀 ",
        "one\ntwo",
        "=Wren-52y",
        "a_x0041_b",
        "004417",
        "12.5%",
        "24.12.2031",
        "07:05",
        "555-010-0123",
        "123456789012",
        "1234567890123450000",
        "Tern-41x",
        "8812",
        "TRUE",
        "Lark-63",
        "Ab cd ef",
        "Same",
        "Wren-52y",
    ];
    for file in [XLSXWRITER, LIBREOFFICE_XLSX, LIBREOFFICE_ODS] {
        let parsed = parse(file);
        assert_eq!(values(&parsed, "password"), passwords);
        assert_eq!(company_names(&parsed), ["Quill Bakery", "Moss Legal"]);
        let folders: Vec<_> = states(&parsed)
            .iter()
            .map(|state| state.folder.as_deref())
            .collect();
        assert_eq!(folders[..4], [Some("Doors"), Some("Doors"), Some("Doors"), None]);
        let last = &parsed.records.credentials[18];
        assert_eq!(last.company, 1);
        assert_eq!(last.place.to_string(), "row 3 of sheet `Moss Legal`");
        let warnings = [
            "row 1 of sheet `Quill Bakery`: stands above the header",
            "row 9 of sheet `Quill Bakery`, column `D`: has a comment",
            "row 15 of sheet `Quill Bakery`, column `D`: is a number of more than 15 digits",
            "row 21 of sheet `Quill Bakery`: is hidden",
            "row 3 of sheet `Moss Legal`, column `D`: links to an address",
            "sheet `Old` is hidden",
            "sheet `Read me` is not imported",
        ];
        assert_says(&lines(&parsed.findings.warnings), &warnings);
    }
}

#[test]
fn openpyxl_s_formula_error_and_1904_date_are_read() {
    let parsed = parse(OPENPYXL);
    assert_eq!(values(&parsed, "password"), ["=Wren-52y", "#REF!"]);
    let expiry = states(&parsed)[0].expires_at.unwrap();
    assert!(expiry.to_string().starts_with("2031-12-24T"));
    let warnings = [
        "a formula without a result",
        "row 3 of sheet `Sheet`, column `C`: shows an error",
    ];
    assert_says(&lines(&parsed.findings.warnings), &warnings);
}

#[test]
fn a_number_has_its_format_or_a_warning() {
    let cases = [
        ("0.00", "1.005", "1.01", ""),
        ("#,##0", "4417", "4,417", ""),
        ("General", "0.30000000000000004", "0.3", ""),
        (
            "General",
            "12345678901234567",
            "12345678901234567",
            "more than 15 digits",
        ),
        ("hh:mm", "0.29166666666666669", "07:00", ""),
        ("yyyy-mm-dd", "-5", "-5", "cannot be applied"),
        ("ss.0000000000", "0.5", "0.5", "cannot be applied"),
        ("é]General", "5", "5", "cannot be applied"),
        ("[DBNum1]0", "5", "5", "cannot be applied"),
        ("[$-407]mmmm", "45678", "January", "depends on a language"),
        ("&quot;****&quot;", "4417", "4417", "does not show its number"),
    ];
    for (format, number, shown, warning) in cases {
        let row = row_with(&format!(r#"<c s="1"><v>{number}</v></c>"#));
        let parsed = parse(xlsx(&row, "", format));
        assert_eq!(values(&parsed, "password"), [shown]);
        let warnings = lines(&parsed.findings.warnings);
        assert_eq!(warnings.is_empty(), warning.is_empty(), "{format}: {warnings}");
        assert_says(&warnings, &[warning]);
    }
}

#[test]
fn no_number_format_panics_or_loses_the_cell() {
    let pieces = [
        "0",
        "#",
        "?",
        ".",
        ",",
        "%",
        "E+",
        "/",
        ";",
        "yy",
        "m",
        "d",
        "h",
        "s",
        "[h]",
        "AM/PM",
        "\\",
        "_",
        "*",
        "@",
        "[",
        "]",
        "[$-",
        "[>5]",
        "&quot;",
        "é",
        " ",
        "0000000000",
        "9",
        "B2",
        "General",
    ];
    let numbers = ["0", "-0.5", "1e-300", "45678.999999", "999999999999999", "-1e14"];
    let mut random = fastrand::Rng::with_seed(12);
    for _ in 0..300 {
        let mut format = String::new();
        for _ in 0..random.usize(1..8) {
            format += random.choice(pieces).unwrap();
        }
        let mut rows = String::new();
        for number in numbers {
            rows += &row_with(&format!(r#"<c s="1"><v>{number}</v></c>"#));
        }
        let parsed = parse(xlsx(&rows, "", &format));
        assert!(!values(&parsed, "password").contains(&""), "{format}");
    }
}

#[test]
fn excel_s_strings_keep_every_character() {
    let string =
        "<r><t> a_x000D_\n</t></r><r><t>&#9;_xD83D__xDE00_<![CDATA[<b>]]></t></r><rPh><t>x</t></rPh>";
    let rows = row_with(r#"<c t="s"><v>2</v></c>"#) + &row_with("<c><f>A1</f><v>0</v></c>");
    let parsed = parse(xlsx(&rows, string, "0"));
    assert_eq!(values(&parsed, "password"), [" a\r\n\t😀<b>", "0"]);
    let warning = "row 3 of sheet `S`, column `B`: holds a formula whose result of 0";
    assert_says(&lines(&parsed.findings.warnings), &[warning]);
}

#[test]
fn a_merge_fills_its_rows_but_not_its_other_columns() {
    let rows = ods_rows("Client|Name|Username|Password")
        + r#"<table-row><table-cell number-rows-spanned="2"><p>Acme</p></table-cell>
            <table-cell><p>NAS</p></table-cell>
            <table-cell number-columns-spanned="2"><p>root</p></table-cell></table-row>
            <table-row><covered-table-cell><p>hunter2</p></covered-table-cell>
            <table-cell number-columns-repeated="3"><p>a<tab/><s c="2"/>b</p></table-cell></table-row>"#;
    let parsed = parse(ods(&[("S", rows)]));
    assert_eq!(company_names(&parsed), ["Acme"]);
    assert_eq!(values(&parsed, "username"), ["root", "a\t  b"]);
    assert_eq!(values(&parsed, "password"), ["", "a\t  b"]);
    let warnings = [
        "column `C`: is merged",
        "row 3 of sheet `S`, column `A`: has a value that a merged cell covers",
    ];
    assert_says(&lines(&parsed.findings.warnings), &warnings);
}

#[test]
fn empty_space_costs_nothing_however_large() {
    let far_row =
        r#"<row r="1048576"><c t="s"><v>2</v></c><c r="XFD1048576"/></row><mergeCell ref="B2:XFD1048576"/>"#;
    let parsed = parse(xlsx(far_row, "<t>NAS</t>", "0"));
    assert_eq!(parsed.records.credentials[0].place.line, 1_048_576);

    let gap = r#"<table-row number-rows-repeated="1000000"><table-cell number-columns-repeated="16384"/></table-row>"#;
    let rows = ods_rows("Name|Password") + gap + &ods_rows("NAS|x") + gap;
    let parsed = parse(ods(&[("S", rows)]));
    assert_eq!(parsed.records.credentials[0].place.line, 1_000_002);
}

#[test]
fn cells_that_multiply_past_the_limit_are_refused() {
    let options = ReadOptions::default();
    let repeated = r#"<table-row number-rows-repeated="900000">
        <table-cell number-columns-repeated="900"><p>hunter2</p></table-cell></table-row>"#;
    assert_says(
        &refusal(ods(&[("S", repeated.to_owned())]), &options),
        &["more than 256 MiB"],
    );

    let long_string = format!("<t>{}</t>", "x".repeat(1_000_000));
    let rows = row_with(r#"<c t="s"><v>2</v></c>"#).repeat(300);
    assert_says(
        &refusal(xlsx(&rows, &long_string, "0"), &options),
        &["more than 256 MiB"],
    );
}

#[test]
fn what_cannot_be_read_is_named() {
    let with_cell = |cell| xlsx(&row_with(cell), "", "0");
    let encrypted_manifest = "<manifest><encryption-data/></manifest>";
    let cases = [
        (LEGACY.to_vec(), "(.xls): open it, and save it as .xlsx"),
        (PROTECTED.to_vec(), "protected by a password"),
        (
            zip(&[
                ("META-INF/manifest.xml", encrypted_manifest),
                ("content.xml", "hunter2"),
            ]),
            "protected by a password",
        ),
        (ods(&[("S", String::new())]), "no visible sheet"),
        (with_cell(r#"<c t="s"><v>3</v></c>"#), "damaged"),
        (with_cell(r#"<c t="s"><v>hunter2</v></c>"#), "damaged"),
        (with_cell("<c><v>hunter2</v></c>"), "damaged"),
        (with_cell(r#"<c t="str"><v>&hunter2;</v></c>"#), "damaged"),
        (with_cell(r#"<c r="A2"><v>1</v></c>"#), "damaged"),
        (with_cell("<c><hunter2></c>"), "damaged"),
        (
            with_cell(r#"<c r="XFD2"><v>1</v></c>"#),
            "row 2 of sheet `S`, column `XFD`",
        ),
    ];
    for (file, cause) in cases {
        assert_says(&refusal(file, &ReadOptions::default()), &[cause]);
    }
}

#[test]
fn a_sheet_is_a_company_only_if_nothing_else_names_one() {
    let logins = ods_rows("Name|Password\nNAS|x");
    let file = ods(&[
        ("Acme", logins.clone()),
        ("Sheet2", logins.clone()),
        ("Others", ods_rows("Client|Name|Password\nBirch|NAS|x")),
    ]);
    assert_eq!(company_names(&parse(&file)), ["Acme", "", "Birch"]);
    let with_company = ReadOptions {
        has_company: true,
        ..Default::default()
    };
    assert_eq!(company_names(&parse_with(&file, &with_company)), ["", "Birch"]);
    assert_eq!(company_names(&parse(ods(&[("Acme", logins)]))), [""]);
}

#[test]
fn a_list_of_people_does_not_become_companies() {
    let list = ods_rows("Name|Phone|City\nAlex|555|Leeds");
    let parsed = parse(ods(&[("Staff", list.clone()), ("Clients", list)]));
    assert_eq!(company_names(&parsed), ["Alex"]);
    assert_says(
        &lines(&parsed.findings.warnings),
        &["sheet `Staff` is not imported"],
    );
}

#[test]
fn a_map_applies_to_the_sheets_that_have_its_column() {
    let file = ods(&[
        ("Acme", ods_rows("Name|Password\nNAS|one")),
        ("Birch", ods_rows("Name|Username|Sesame\nNAS|root|two")),
    ]);
    let parsed = parse_with(&file, &mapping(&["Sesame=password"]));
    assert_eq!(values(&parsed, "password"), ["one", "two"]);
    assert_says(
        &refusal(&file, &mapping(&["Typo=password"])),
        &["--map Typo=password: no table"],
    );
}

#[test]
fn a_choice_by_number_leaves_the_sheets_alone_that_need_none() {
    let file = ods(&[
        ("Acme", ods_rows("Name|Password|Username\nNAS|one|ops")),
        ("Birch", ods_rows("Name|Username|Sesame\nNAS|root|two")),
    ]);
    let parsed = parse_with(&file, &mapping(&["3=password"]));
    assert_eq!(logins(&parsed), ["NAS / ops / one", "NAS / root / two"]);
    assert_says(
        &refusal(&file, &mapping(&["1=username"])),
        &["give the column's header"],
    );
}

#[test]
fn keeper_s_format_is_not_forced_on_several_sheets() {
    let rows = || ods_rows("Name|Username|Password\nNAS|root|hunter2");
    let file = ods(&[("Acme", rows()), ("Birch", rows())]);
    assert_says(&refusal(file, &as_keeper()), &["--format keeper reads one table"]);
}

#[test]
fn a_sheet_that_is_named_after_what_it_holds_is_no_company() {
    let rows = || ods_rows("Name|Password\nNAS|hunter2");
    let parsed = parse(ods(&[
        ("Passwörter", rows()),
        ("Wi-Fi", rows()),
        ("Servers 2", rows()),
    ]));
    assert_eq!(companies(&parsed), [""]);
    assert_says(&warnings(&parsed), &["not taken for a company's"]);
}
