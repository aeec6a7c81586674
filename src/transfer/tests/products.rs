//! The shapes that products export, beyond the sample files.

use super::*;
use crate::domain::Detail;

const SEED: &str = "GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ";

#[test]
fn each_product_s_columns_reach_their_fields() {
    let cases = [
        (
            Product::KeePass,
            "Group,Title,Username,Password,URL,Notes,TOTP,Icon\nF,N,u,p,w,n,,0",
            Some("F"),
            "icon: 0",
        ),
        (
            Product::KeePass,
            "Account,Login Name,Password,Web Site,Comments\nN,u,p,w,n",
            None,
            "",
        ),
        (
            Product::OnePassword,
            "Title,Url,Username,Password,OTPAuth,Archived,Notes,\nN,w,u,p,,false,n,x",
            None,
            "8: x",
        ),
        (
            Product::Chrome,
            "name,url,username,password,note\nN,w,u,p,n",
            None,
            "",
        ),
        (
            Product::Hudu,
            "id,company_id,name,username,password,description,url,login_url,password_folder_name\n1,7,N,u,p,n,h,w,F",
            Some("F"),
            "url: h\nid: 1",
        ),
        (
            Product::Bitwarden,
            "collections,name,notes,login_uri,login_username,login_password\nF,N,n,\"w,w2\",u,p",
            Some("F"),
            "other URLs: w2",
        ),
    ];
    for (source, file, folder, extra) in cases {
        let parsed = parse(file);
        let state = states(&parsed)[0];
        assert_eq!(parsed.source, source);
        assert_eq!(state.name.as_str(), "N");
        assert_eq!(state.folder.as_deref(), folder);
        let fields = ["username", "password", "url", "notes", "extra"].map(|key| values(&parsed, key)[0]);
        assert_eq!(fields, ["u", "p", "w", "n", extra], "{source}");
    }
}

#[test]
fn all_free_text_is_kept_and_only_columns_with_content_are_named() {
    let parsed = parse("Comments,Rack,Unused,name,password,notes\nsecond,R 2,,A,p,first\n");
    assert_eq!(values(&parsed, "notes"), ["first\n\nsecond"]);
    assert_eq!(values(&parsed, "extra"), ["Rack: R 2"]);
    let columns: Vec<_> = parsed
        .columns
        .iter()
        .map(|(column, field)| format!("{column}={field}"))
        .collect();
    assert_eq!(
        columns,
        [
            "Comments=notes",
            "Rack=extra",
            "name=name",
            "password=password",
            "notes=notes"
        ]
    );
}

#[test]
fn keepass_backslashes_escape_quotes_only_in_a_file_that_is_not_csv_otherwise() {
    let password = |cell: &str| {
        let file =
            format!("\"Account\",\"Login Name\",\"Password\",\"Web Site\"\n\"A\",\"u\",{cell},\"w\"\n");
        values(&parse(file), "password")[0].to_owned()
    };
    assert_eq!(password(r#""a\"b\c\\d""#), r#"a"b\c\\d"#);
    assert_eq!(password(r#""a\",b""#), r#"a",b"#);
    assert_eq!(password(r#""a\"b\""#), r#"a"b\"#);
    assert_eq!(password(r#""ends\""#), r"ends\");
    assert_eq!(password(r#""a\""b""#), r#"a\"b"#);
}

#[test]
fn keeper_s_pairs_become_the_seed_and_extra() {
    let file = format!("Title,,,,,,\nF,NAS,root, p ,w,n,Team,PIN,0042,TFC:Keeper,{SEED},Odd\n,Door,,1\n");
    let parsed = parse_with(file, &as_keeper());
    assert_eq!(values(&parsed, "password"), [" p ", "1"]);
    assert_eq!(values(&parsed, "totp"), [SEED, ""]);
    assert_eq!(
        values(&parsed, "extra"),
        ["shared folder: Team\nPIN: 0042\nOdd: ", ""]
    );
}

#[test]
fn spaces_after_keeper_s_separators_are_not_guessed_at() {
    let message = refusal("F, NAS, root, hunter2, , ,\n", &as_keeper());
    assert_says(&message, &["line 1", "--separator"]);
}

#[test]
fn our_own_csv_is_read_with_its_header_in_another_case() {
    let field = r#"{""key"":""pinCode"",""label"":""PIN"",""valueType"":""TEXT"",""required"":false,""secure"":true}"#;
    let row = format!(r#"A,Gate,Door,'=1,"{{""name"":""Door"",""fields"":[{field}]}}",1"#);
    let parsed = parse(format!(
        "COMPANY,NAME,TYPE,PINCODE,TYPE_DEFINITION,TTSCM_FORMAT\n{row}"
    ));
    assert_eq!(values(&parsed, "pinCode"), ["=1"]);
}

#[test]
fn bitwarden_json_keeps_what_login_has_no_field_for() {
    let parsed = parse(format!(
        r#"{{"encrypted":false,"folders":[{{"id":"f","name":"Servers"}}],"collections":null,"items":[
        {{"type":1,"name":"NAS","folderId":"f","notes":null,"fields":[{{"name":"PIN","value":"0042","type":1}}],
          "login":{{"uris":[{{"match":null,"uri":"a,b"}},{{"uri":"c"}}],"username":null,"password":" p","totp":"{SEED}"}}}},
        {{"type":3,"name":"Visa","login":null,"card":{{"number":"4111","code":"012"}},"deletedDate":"2030-01-01"}}]}}"#
    ));
    assert_eq!(states(&parsed)[0].folder.as_deref(), Some("Servers"));
    let first = ["password", "totp", "url"].map(|key| values(&parsed, key)[0]);
    assert_eq!(first, [" p", SEED, "a,b"]);
    let extra = [
        "PIN: 0042\nlogin.uris.uri: c\ntype: 1",
        "card.code: 012\ncard.number: 4111\ntype: 3",
    ];
    assert_eq!(values(&parsed, "extra"), extra);
    assert!(parsed.records.credentials[1].is_archived);
}

#[test]
fn faulty_json_is_refused_without_quoting_it() {
    let own = |credential: &str| {
        let lists = r#""companies":[{"name":"A"}],"types":[],"configurations":[]"#;
        format!(
            "{{\"format\":\"ttscm\",\"version\":1,\"withSecrets\":true,{lists},\"credentials\":[\n{credential}]}}"
        )
    };
    let cases = [
        (r#"{"encrypted":true,"data":"hunter2"}"#.to_owned(), "encrypted"),
        (r#"{"items":["hunter2"]}"#.to_owned(), "line 1 (entry 1)"),
        (r#"{"items":[{"name":"hunter2"#.to_owned(), "incomplete"),
        (r#"[{"password":"hunter2"}]"#.to_owned(), "neither"),
        (
            r#"{"format":"ttscm","version":3}"#.to_owned(),
            "only versions 1 and 2",
        ),
        (own(r#"{"company":"hunter2"}"#), "line 2 (entry 1)"),
        (own(r#"{"company":0,"current":{"hunter2":1}}"#), "a member"),
        (own(r#"{"company":1,"current":{}}"#), "`company`"),
        (own(r#"{"company":0,"type":0,"current":{}}"#), "`type`"),
        (
            own(r#"{"company":0,"current":{"configuration":0}}"#),
            "`configuration`",
        ),
    ];
    for (file, cause) in cases {
        assert_says(&refusal(file, &ReadOptions::default()), &[cause]);
    }
}

#[test]
fn lists_of_companies_and_of_devices_are_told_from_credentials() {
    let organizations = parse("id,name,organization_type,short_name,description\n7,Acme,Customer,AC,Text\n");
    assert_eq!(
        organizations.records.companies[0].external_id.as_deref(),
        Some("7")
    );
    assert_eq!(
        organizations.columns[4],
        ("description".to_owned(), "not imported".to_owned())
    );

    let clients =
        parse("Client Name,Website,Location Address,State\nAcme,acme.example,\"Unit 2\nMill Lane\",OH\n");
    let address = &clients.records.companies[0].address;
    assert_eq!(address.line1.as_deref(), Some("Unit 2, Mill Lane"));
    assert_eq!(address.region.as_deref(), Some("OH"));

    let assets = parse(
        "Name,Description,Type,Make,Model,Serial,Primary IP,Status\nPC,Desk,Laptop,HP,G9,007,DHCP,Retired",
    );
    let asset = &assets.records.configurations[0];
    assert_eq!(asset.details.get(Detail::SerialNumber), Some("007"));
    assert!(!asset.active);
    assert_eq!(asset.details.get(Detail::Notes), Some("Desk\n\nStatus: Retired"));

    let with_password = parse("Name,Hostname,IP,Model,Serial,Password\nA,h,i,m,s,p\n");
    assert_eq!(values(&with_password, "password"), ["p"]);
}

#[test]
fn keepassxcs_recycle_bin_goes_to_the_trash() {
    let parsed =
        parse("Group,Title,Username,Password,URL,Notes\nRoot/Recycle Bin/Old,A,,a,,\nRoot/Servers,B,,b,,\n");
    assert!(parsed.records.credentials[0].is_archived);
    assert!(!parsed.records.credentials[1].is_archived);
}
