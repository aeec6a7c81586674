//! One-time codes, against the vectors of RFC 6238.

use data_encoding::{BASE32, BASE32_NOPAD};
use ttscm::domain::Timestamp;

use crate::support::*;

const VECTORS: [(i64, [&str; 3]); 6] = [
    (59, ["94287082", "46119246", "90693936"]),
    (1_111_111_109, ["07081804", "68084774", "25091201"]),
    (1_111_111_111, ["14050471", "67062674", "99943326"]),
    (1_234_567_890, ["89005924", "91819424", "93441116"]),
    (2_000_000_000, ["69279037", "90698825", "38618901"]),
    (20_000_000_000, ["65353130", "77737706", "47863826"]),
];

fn seed(length: usize) -> Vec<u8> {
    b"1234567890".iter().copied().cycle().take(length).collect()
}

struct Generator {
    app: TestApp,
    key: Client,
    credential: String,
}

impl Generator {
    async fn start() -> Self {
        let app = TestApp::start().await;
        let credential = app
            .admin
            .credential(&app.admin.company("A").await, "A", &[])
            .await;
        // Unlike a session, a key works in any year.
        Self {
            key: app
                .admin
                .api_key(json!({ "name": "k", "permissions": ["*"] }))
                .await,
            app,
            credential,
        }
    }

    async fn at(&self, seconds: i64, seed: &str) -> Value {
        self.app.clock.stop_at(Timestamp::from_seconds(seconds));
        self.key
            .set_field(&self.credential, "totp", Some(seed))
            .await
            .data();
        self.key
            .data(&format!(
                r#"{{ credential(id: "{}") {{ totp {{ code validUntil }} }} }}"#,
                self.credential
            ))
            .await["credential"]["totp"]
            .clone()
    }
}

#[tokio::test]
async fn the_rfc_vectors_pass() {
    let generator = Generator::start().await;
    for (seconds, codes) in VECTORS {
        for ((algorithm, length), code) in [("SHA1", 20), ("sha256", 32), ("SHA512", 64)]
            .into_iter()
            .zip(codes)
        {
            let uri = format!(
                "otpauth://totp/A:b?secret={}&digits=8&algorithm={algorithm}",
                BASE32.encode(&seed(length))
            );
            assert_eq!(
                generator.at(seconds, &uri).await["code"],
                code,
                "{algorithm} at {seconds}"
            );
        }
    }
}

#[tokio::test]
async fn seeds_work_as_people_paste_them() {
    let generator = Generator::start().await;
    let spaced = " gezd gnbv gy3t qojq gezd gnbv gy3t qojq\n";
    assert_eq!(
        generator.at(59, spaced).await,
        json!({ "code": "287082", "validUntil": "1970-01-01T00:01:00Z" })
    );
    let slow = format!("otpauth://totp/x?period=60&secret={}", BASE32.encode(&seed(20)));
    assert_eq!(
        generator.at(119, &slow).await,
        json!({ "code": "287082", "validUntil": "1970-01-01T00:02:00Z" })
    );
    // HMAC pads a short key with zeros, so each of these must give the code of its padded twin.
    for length in [10, 11, 13, 16, 63] {
        let padded = BASE32.encode(&[seed(length), vec![0; 64 - length]].concat());
        assert_eq!(
            generator.at(59, &BASE32_NOPAD.encode(&seed(length))).await,
            generator.at(59, &padded).await,
            "{length}"
        );
    }
}

#[tokio::test]
async fn what_is_not_supported_is_refused_by_name() {
    let generator = Generator::start().await;
    for (seed, named) in [
        ("otpauth://hotp/x?secret=JBSWY3DPEHPK3PXP&counter=1", "HOTP"),
        ("steam://JBSWY3DPEHPK3PXP", "Steam"),
        (
            "otpauth://totp/x?secret=JBSWY3DPEHPK3PXP&encoder=steam",
            "encoder",
        ),
        (
            "otpauth://totp/Steam:me?secret=JBSWY3DPEHPK3PXP&issuer=Steam",
            "Steam",
        ),
        ("otpauth://totp/x?secret=JBSWY3DPEHPK3PXP&algorithm=MD5", "MD5"),
        (
            "otpauth://totp/x?secret=JBSWY3DPEHPK3PXP&amp;algorithm=MD5",
            "MD5",
        ),
        ("otpauth://totp/x?secret=JBSWY3DPEHPK3PXP&\n algorithm=MD5", "MD5"),
        ("otpauth://totp/x?secret=JBSWY3DPEHPK3PXP&digits=5", "digits"),
        ("otpauth://totp/x?secret=JBSWY3DPEHPK3PXP&period=0", "period"),
        ("JBSWY3DP", "80 bits"),
        ("JBSWY3DPEHPK3PX1", "base32"),
    ] {
        let reply = generator
            .key
            .set_field(&generator.credential, "totp", Some(seed))
            .await;
        assert!(
            reply.message().contains(named) && !reply.message().contains("JBSWY3DP"),
            "{}",
            reply.message()
        );
    }
}

#[tokio::test]
async fn several_seeds_need_a_key_and_none_gives_null() {
    let app = TestApp::start().await;
    let fields = ["a", "b", "c"].map(|key| json!({ "key": key, "label": key, "valueType": "TOTP" }));
    let kind = app
        .admin
        .create("CredentialType", json!({ "name": "Seeds", "fields": fields }))
        .await;
    let fields = ["a", "b"].map(|key| json!({ "key": key, "value": "JBSWY3DPEHPK3PXP" }));
    app.admin.create("Credential", json!({ "companyId": app.admin.company("A").await, "typeId": kind, "name": "A", "fields": fields })).await;
    let reply = app.admin.query(r#"{ credentials { nodes { any: totp { code } b: totp(key: "b") { code } c: totp(key: "c") { code } } } }"#).await;
    let codes = &reply.body["data"]["credentials"]["nodes"][0];
    assert_eq!(
        (reply.fault(), text(&codes["b"]["code"]).len(), &codes["c"]),
        (("BAD_USER_INPUT", "key"), 6, &Value::Null)
    );
    assert_eq!(
        pluck(
            &json!(app.admin.events(r#"action: "credential.totp.read""#).await),
            "detail"
        ),
        ["b"]
    );
}
