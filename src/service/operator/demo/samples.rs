//! What the demo's companies have. The addresses are from ranges that are set aside for examples.

pub struct SampleCompany {
    pub name: &'static str,
    pub domain: &'static str,
    /// Street, city and country.
    pub address: [&'static str; 3],
    /// How many of [`DEVICES`] it runs.
    pub devices: usize,
    pub is_archived: bool,
}

const fn company(
    name: &'static str,
    domain: &'static str,
    address: [&'static str; 3],
    devices: usize,
) -> SampleCompany {
    SampleCompany {
        name,
        domain,
        address,
        devices,
        is_archived: false,
    }
}

#[rustfmt::skip]
pub const COMPANIES: [SampleCompany; 7] = [
    company("Alder Dental", "alder-dental.example", ["12 Mill Lane", "Leeds", "United Kingdom"], 12),
    company("Bluefin Logistics", "bluefin.example", ["400 Harbor Way", "Seattle", "United States"], 12),
    company("Café Müller", "cafe-mueller.example", ["Marktplatz 3", "Bremen", "Germany"], 5),
    company("Dunmore Legal", "dunmore-legal.example", ["8 Quay Street", "Galway", "Ireland"], 8),
    company("Evergreen School", "evergreen.example", ["71 Ridge Road", "Halifax", "Canada"], 11),
    company("Foxglove Architects", "foxglove.example", ["5 Wharf Terrace", "Hobart", "Australia"], 7),
    SampleCompany {
        is_archived: true,
        ..company("Granite Motors", "granite.example", ["90 Quarry Road", "Aberdeen", "United Kingdom"], 2)
    },
];

/// Name, kind, manufacturer, model and operating system. What does not apply is empty.
#[rustfmt::skip]
pub const DEVICES: [[&str; 5]; 12] = [
    ["Firewall", "Firewall", "Fortinet", "FortiGate 60F", "FortiOS 7.4"],
    ["File server", "Server", "Dell", "PowerEdge T360", "Windows Server 2022"],
    ["Mail", "Service", "", "", ""],
    ["Access point", "Wireless", "Ubiquiti", "U6 Pro", ""],
    ["Printer", "Printer", "Kyocera", "TASKalfa 2554ci", ""],
    ["Backup NAS", "Storage", "Synology", "DS923+", "DSM 7.2"],
    ["Core switch", "Switch", "Aruba", "2930F", ""],
    ["Web server", "Server", "Lenovo", "ThinkSystem SR250", "Debian 12"],
    ["Workstation 1", "Workstation", "Lenovo", "ThinkCentre M70q", "Windows 11"],
    ["Workstation 2", "Workstation", "Lenovo", "ThinkCentre M70q", "Windows 11"],
    ["Workstation 10", "Workstation", "Dell", "OptiPlex 7010", "Windows 11"],
    ["Old router", "Router", "Netgear", "BR500", ""],
];
/// The one that is no longer in use.
pub const INACTIVE_DEVICE: &str = "Old router";

#[derive(Clone, Copy)]
pub enum Contents {
    /// With this user name.
    Login(&'static str),
    LoginWithCode(&'static str),
    WiFi(&'static str),
    SshKey,
    License,
}

pub struct SampleCredential {
    pub name: &'static str,
    pub folder: &'static str,
    /// A company that lacks this device lacks the credential too. Empty for none.
    pub device: &'static str,
    pub contents: Contents,
    /// For the first company. Each later one has a little longer.
    pub days_left: Option<i64>,
    pub restriction: Option<&'static str>,
}

const fn credential(
    name: &'static str,
    folder: &'static str,
    device: &'static str,
    contents: Contents,
    days_left: Option<i64>,
) -> SampleCredential {
    SampleCredential {
        name,
        folder,
        device,
        contents,
        days_left,
        restriction: None,
    }
}

#[rustfmt::skip]
pub const CREDENTIALS: [SampleCredential; 13] = [
    credential("Firewall admin", "Network", "Firewall", Contents::LoginWithCode("admin"), None),
    credential("File server admin", "Servers", "File server", Contents::Login("Administrator"), Some(75)),
    credential("Mail admin", "Cloud", "Mail", Contents::LoginWithCode("postmaster"), None),
    credential("Staff Wi-Fi", "Network/Wireless", "Access point", Contents::WiFi("Staff"), None),
    credential("Guest Wi-Fi", "Network/Wireless", "Access point", Contents::WiFi("Guests"), Some(-2)),
    credential("Printer panel", "Office", "Printer", Contents::Login("admin"), None),
    credential("NAS admin", "Servers/Backup", "Backup NAS", Contents::Login("backup"), None),
    credential("Switch console", "Network", "Core switch", Contents::Login("manager"), None),
    credential("Web server key", "Servers", "Web server", Contents::SshKey, Some(200)),
    credential("Old router admin", "Network", INACTIVE_DEVICE, Contents::Login("admin"), None),
    credential("Registrar account", "Cloud", "", Contents::LoginWithCode("hostmaster"), Some(21)),
    credential("Office suite license", "Office", "", Contents::License, Some(9)),
    SampleCredential {
        restriction: Some("domain-admin"),
        ..credential("Domain administrator", "Servers", "File server", Contents::Login("domain.admin"), None)
    },
];
