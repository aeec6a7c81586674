//! The columns of further products and languages.

use super::*;
use crate::domain::Detail;

const SEED: &str = "GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ";

#[test]
fn each_product_s_login_arrives_whole() {
    let cases = [
        (
            Product::Passportal,
            "Passportal ID,Client Name,Credential Type,Username,Password,Notes,URL,Folder,TOTP Secret\n1,C,N,u,p,n,w,F,SEED",
        ),
        (
            Product::SecretServer,
            "Secret Name,Username,URL,Password,Notes,Folder,TOTP Key\nN,u,w,p,n,F,SEED",
        ),
        (
            Product::TeamPass,
            "id;label;description;pw;login;perso;url;email;folder;otp\n1;N;n;p;u;0;w;e;F;SEED",
        ),
        (
            Product::RoboForm,
            "Name,Url,MatchUrl,Login,Pwd,Note,Folder,RfFieldsV2\nN,w,w,u,p,n,F,\"PIN,,,txt,1\",\"TOTP KEY$,,,txt,SEED\"",
        ),
        (
            Product::NordPass,
            "name,url,username,password,note,cardholdername,cardnumber,cvc,folder,totp\nF\nN,w,u,p,n,,,,F,SEED",
        ),
        (
            Product::Dashlane,
            "username,username2,username3,title,password,note,url,category,otpUrl\nu,v,,N,p,n,w,F,SEED",
        ),
        (
            Product::MyKi,
            "Nickname,Url,Username,Password,Additional Info,Two Factor Secret,Folder\nN,w,u,p,n,SEED,F",
        ),
        (
            Product::ZohoVault,
            "Password Name,Password URL,SecretData,Notes,TOTP,Folder Name\nN,w,\"SecretType:Web Account\nUser Name:u\nPassword:p\n\",n,SEED,F",
        ),
        (
            Product::ZohoVault,
            "Secret Name,Secret URL,Notes,TOTP,ChamberName\nN,w,n,SEED,F,u,p",
        ),
        (
            Product::ProtonPass,
            "type,name,url,email,username,password,note,totp,createTime,modifyTime,vault\nlogin,N,\"w, w2\",e,u,p,n,SEED,1,1,F",
        ),
        (
            Product::Netwrix,
            "Organisationseinheit;Beschreibung;Benutzername;Passwort;Internetseite;Informationen;One-Time Passwort\nF;N;u;p;w;n;SEED",
        ),
        (
            Product::Spreadsheet,
            "Bezeichnung;E-Mail;Benutzername;Kennwort;Webseite;Kommentar;Gruppe;OTP\nN;e;u;p;w;n;F;SEED",
        ),
        (
            Product::Spreadsheet,
            "Titre;Nom d'utilisateur;Mot de passe;Site web;Remarques;Dossier;OTP\nN;u;p;w;n;F;SEED",
        ),
        (
            Product::Spreadsheet,
            "Título;Nombre de usuario;Clave;Sitio web;Observaciones;Carpeta;OTP\nN;u;p;w;n;F;SEED",
        ),
        (
            Product::Spreadsheet,
            "Naam;Inlognaam;Wachtwoord;Webadres;Opmerkingen;Map;OTP\nN;u;p;w;n;F;SEED",
        ),
    ];
    for (source, file) in cases {
        let parsed = parse(file.replace("SEED", SEED));
        assert_eq!(parsed.source, source, "{file}");
        assert_eq!(logins(&parsed), ["N / u / p"], "{file}");
        let others = ["url", "notes", "totp"].map(|key| values(&parsed, key)[0]);
        assert_eq!(others, ["w", "n", SEED], "{file}");
        assert_eq!(states(&parsed)[0].folder.as_deref(), Some("F"), "{file}");
    }
}

#[test]
fn what_is_no_login_stays_sealed() {
    let address = parse(
        "nickname,status,email,title,city,country,zipCode,additionalInfo\nHome,active,,Ms,York,UK,Y1,\n",
    );
    assert_eq!(states(&address)[0].name, "Home");
    assert!(values(&address, "extra")[0].contains("city: York"));
    let zoho = parse("Secret Name,SecretData\nN,\"SecretType:Bank\r\nIBAN:DE1\r\nPassword: a:b \r\n\"\n");
    assert_eq!(values(&zoho, "password"), [" a:b "]);
    assert_eq!(
        values(&zoho, "extra"),
        ["SecretData: SecretType:Bank\nSecretData: IBAN:DE1"]
    );
}

#[test]
fn lists_of_companies_and_devices_are_read_in_four_languages() {
    for header in [
        "Firmenname;Telefon;Straße;PLZ;Ort;Land",
        "Raison sociale;Téléphone;Adresse;Code postal;Ville;Pays",
        "Razón social;Teléfono;Dirección;Código postal;Ciudad;País",
        "Bedrijfsnaam;Telefoon;Adres;Postcode;Plaats;Land",
    ] {
        let mut parsed = parse(format!("{header}\nAcme;1;Mill;007;York;UK\n"));
        assert_eq!(companies(&parsed), ["Acme"]);
        let details = parsed.records.companies[0].details();
        let filled: Vec<&str> = details.iter().filter_map(|detail| detail.as_deref()).collect();
        assert_eq!(filled, ["1", "Mill", "York", "007", "UK"], "{header}");
    }
    for header in [
        "Kunde;Gerät;Hersteller;Seriennummer;IP-Adresse",
        "Entreprise;Appareil;Fabricant;Numéro de série;Adresse IP",
        "Cliente;Equipo;Fabricante;Número de serie;Dirección IP",
        "Bedrijf;Apparaat;Fabrikant;Serienummer;IP-adres",
    ] {
        let parsed = parse(format!("{header}\nAcme;PC;HP;007;10.0.0.1\n"));
        let device = &parsed.records.configurations[0];
        assert_eq!(companies(&parsed), ["Acme"]);
        assert_eq!(device.name, "PC");
        let details = [Detail::Manufacturer, Detail::SerialNumber, Detail::IpAddress];
        assert_eq!(
            details.map(|detail| device.details.get(detail).unwrap()),
            ["HP", "007", "10.0.0.1"]
        );
    }
}

#[test]
fn the_more_specific_column_wins_and_the_other_is_kept() {
    let parsed = parse("Site,Entry Name,Email,Benutzername,Password\nYork,NAS,e,u,p\n");
    assert_eq!(logins(&parsed), ["NAS / u / p"]);
    assert_eq!(values(&parsed, "extra"), ["Site: York\nEmail: e"]);
    assert_says(&parsed.columns[0].1, &["extra (`Entry Name` is the name"]);
}

#[test]
fn an_older_reading_is_kept_only_where_it_had_the_right_login() {
    let parsed = parse("Name,Passwort,Kommentar,OTP URL,Archiviert\nA,p,n,,2020\nB,p,n,GEZDGNBVGY3TQOJQ,\n");
    let credentials = &parsed.records.credentials;
    let older = credentials[0].older_reading.as_ref().unwrap();
    assert_eq!(
        older.fields.get("extra").unwrap().expose(),
        "Archiviert: 2020\nKommentar: n"
    );
    assert_eq!(credentials[1].older_reading, None);
}
