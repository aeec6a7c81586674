//! What the audit log records besides the guarded actions. The manual's list is generated from it.

macro_rules! activities {
    ($($variant:ident $name:literal $description:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Activity { $($variant),* }

        impl Activity {
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// An event's `action`.
            pub const fn name(self) -> &'static str {
                match self { $(Self::$variant => $name),* }
            }

            pub const fn description(self) -> &'static str {
                match self { $(Self::$variant => $description),* }
            }
        }
    };
}

activities! {
    SignIn "session.sign_in"
        "a sign-in, by password or single sign-on. A failed one has the user as its target, and no actor";
    Refresh "session.refresh" "`refreshSession`";
    SignOut "session.sign_out" "`signOut`";
    RevokeSession "session.revoke" "`revokeSession`. The target is the session's user";
    ListSessions "session.list" "a refusal of `mySessions`";
    Authenticate "session.authenticate"
        "an invalid or revoked token or key. The target is the token's user, or the key's id";
    ChangePassword "user.change_password" "`changePassword`";
    AcceptInvitation "user.accept_invitation" "`acceptInvitation`";
    Provision "user.provision" "a user whom their first single sign-on has made";
    Link "user.link" "an identity at the provider that has joined a user, by an invitation or a verified email";
    FollowGroups "user.provider_roles" "the roles that a sign-in has added and removed, to follow the user's groups";
    BeginMfa "user.mfa.begin" "`beginMfa`";
    ConfirmMfa "user.mfa.confirm" "`confirmMfa`";
    DisableMfa "user.mfa.disable" "`disableMfa`";
    CheckPermissions "permission.check" "a refusal of `myPermissions` or `checkPermissions`";
    FetchNode "node.fetch" "a refusal of `node`";
    FollowChanges "changes.follow" "a refusal of the subscription `changes`";
    SetUp "system.setup" "the first start";
    ResetAdministrator "admin.reset" "`ttscm admin reset`";
    Import "import" "`ttscm import`";
    Export "export" "`ttscm export`";
    BackUp "backup.create" "`ttscm backup`";
    Restore "backup.restore" "`ttscm restore`";
    BeginRotation "keys.rotate.begin" "the start of `ttscm keys rotate`";
    Rotate "keys.rotate" "its end";
}
