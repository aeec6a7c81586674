//! The parts of the manual that follow from the code.

use ttscm::permission::{Node, action};
use ttscm::service::context::audit::Activity;

use crate::support::generated::assert_current;
use crate::support::*;

/// The guarded actions that are not named after a node.
const USES: [(&str, &str); 10] = [
    ("role.provider_groups", "`setRoleProviderGroups`"),
    (
        "user_admin.sign_ins.list",
        "a refusal of `User.sessions`, `User.lastSignInAt` or `User.invitationExpiresAt`",
    ),
    (
        "company.configurations.move",
        "`moveConfiguration`, once for each of the two companies",
    ),
    (
        "credential.move",
        "`moveCredentials`, and a credential that moves with its device. Both companies get one",
    ),
    ("credential.revert", "`revertCredential`"),
    ("credential.restore", "`restoreCredential`"),
    ("role.users.list", "a refusal of `Role.users`"),
    (
        "user_admin.explain",
        "a refusal of `checkUserPermissions` or `usersWithPermissions`",
    ),
    ("user_admin.api_keys.list", "a refusal of `User.apiKeys`"),
    ("audit.exposed_credentials", "a refusal of `exposedCredentials`"),
];

#[test]
fn the_manual_lists_every_audit_action_that_is_not_a_node() {
    let mut table = "| Action | For |\n| --- | --- |\n".to_owned();
    let is_a_node = |name: &str| Node::ALL.iter().any(|node| node.name() == name);
    for action in action::ALL.iter().filter(|action| !is_a_node(action.name)) {
        let usage = USES.iter().find(|(name, _)| *name == action.name);
        let (_, usage) = usage.unwrap_or_else(|| panic!("say in USES what {} is for", action.name));
        table += &format!("| `{}` | {usage} |\n", action.name);
    }
    for activity in Activity::ALL {
        table += &format!("| `{}` | {} |\n", activity.name(), activity.description());
    }
    assert_current("docs/api.md", |manual| {
        let (start, rest) = manual.split_once("| Action | For |").unwrap();
        format!("{start}{table}\n{}", rest.split_once("\n\n").unwrap().1)
    });
}

#[tokio::test]
async fn the_manual_names_every_setting_of_the_server() {
    let help = Database::sqlite().run(&["serve", "--help"]).await.success();
    let manual = include_str!("../docs/configuration.md");
    let words = help.split(|c: char| !(c.is_ascii_alphanumeric() || "-_".contains(c)));
    let settings: Vec<&str> = words
        .filter(|word| (word.starts_with("--") && *word != "--help") || word.starts_with("TTSCM_"))
        .collect();
    assert!(settings.len() > 40, "{help}");
    assert_eq!(
        settings
            .into_iter()
            .filter(|setting| !manual.contains(&format!("`{setting}`")))
            .collect::<Vec<_>>(),
        [""; 0]
    );
}
