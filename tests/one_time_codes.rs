//! One-time codes, against the vectors of RFC 6238.

use data_encoding::{BASE32, BASE32_NOPAD};
use ttscm::domain::Timestamp;

use crate::support::*;

/// Each algorithm with the length of its seed.
const ALGORITHMS: [(&str, usize); 3] = [("SHA1", 20), ("sha256", 32), ("SHA512", 64)];
/// A time in seconds, and its code under each algorithm.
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

/// A credential whose seed a test can change, to ask for its code at any time.
struct Generator {
    app: TestApp,
    key: Client,
    credential: String,
}

impl Generator {
    async fn start() -> Self {
        let app = TestApp::start().await;
        let company = app.admin.company("A").await;
        let credential = app.admin.credential(&company, "A", &[]).await;
        // Unlike a session, a key works in any year.
        let key_input = json!({ "name": "k", "permissions": ["*"] });
        let key = app.admin.api_key(key_input).await;
        Self { app, key, credential }
    }

    async fn set_seed(&self, seed: &str) -> Reply {
        self.key.set_field(&self.credential, "totp", Some(seed)).await
    }

    async fn at(&self, seconds: i64, seed: &str) -> Value {
        self.app.clock.stop_at(Timestamp::from_seconds(seconds));
        self.set_seed(seed).await.data();
        let id = &self.credential;
        let query = format!(r#"{{ credential(id: "{id}") {{ totp {{ code validUntil }} }} }}"#);
        let data = self.key.data(&query).await;
        data["credential"]["totp"].clone()
    }
}

#[tokio::test]
async fn the_rfc_vectors_pass() {
    let generator = Generator::start().await;
    for (seconds, codes) in VECTORS {
        for ((algorithm, length), code) in ALGORITHMS.into_iter().zip(codes) {
            let secret = BASE32.encode(&seed(length));
            let uri = format!("otpauth://totp/A:b?secret={secret}&digits=8&algorithm={algorithm}");
            let totp = generator.at(seconds, &uri).await;
            assert_eq!(totp["code"], code, "{algorithm} at {seconds}");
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
        let reply = generator.set_seed(seed).await;
        let message = reply.message();
        assert!(message.contains(named), "{message}");
        assert!(!message.contains("JBSWY3DP"), "{message}");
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
    let company = app.admin.company("A").await;
    let input = json!({ "companyId": company, "typeId": kind, "name": "A", "fields": fields });
    app.admin.create("Credential", input).await;
    let query = r#"{ credentials { nodes {
        any: totp { code } b: totp(key: "b") { code } c: totp(key: "c") { code } } } }"#;
    let reply = app.admin.query(query).await;
    let codes = &reply.body["data"]["credentials"]["nodes"][0];
    assert_eq!(reply.fault(), ("BAD_USER_INPUT", "key"));
    assert_eq!(text(&codes["b"]["code"]).len(), 6);
    assert_eq!(codes["c"], Value::Null);
    let events = app.admin.events(r#"action: "credential.totp.read""#).await;
    assert_eq!(pluck(&json!(events), "detail"), ["b"]);
}
