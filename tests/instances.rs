//! Several real servers on one database.

use futures_util::future::join_all;

use crate::support::*;

#[tokio::test]
async fn of_three_that_start_at_once_one_sets_up_and_each_honours_the_others_tokens_and_revocations() {
    let database = Database::new().await;
    let servers = join_all([(); 3].map(|()| database.serve(&[]))).await;
    assert_eq!(
        servers
            .iter()
            .filter(|server| server.banner.contains("Sign in with"))
            .count(),
        1
    );
    for once in ["users", "key_ring", "audit_events WHERE action = 'system.setup'"] {
        assert_eq!(database.count(once).await, 1, "{once}");
    }

    let [first, second, third] = [0, 1, 2].map(|index| servers[index].anonymous());
    let admin = servers[0].admin().await;
    admin.via(&second).company("Acme").await;
    let role = admin
        .via(&third)
        .role(&["company.fetch.many", "api_key.create"], None)
        .await;
    let user = admin.via(&second).user_with(json!({ "roleIds": [role] })).await;
    let key = user
        .via(&third)
        .api_key(json!({ "name": "Script", "permissions": ["company.fetch.many"] }))
        .await;
    let answers = async |caller: &Client| {
        let replies = join_all(
            [&first, &second, &third]
                .map(async |server| caller.via(server).query("{ companies { totalCount } }").await),
        );
        let code = |reply: &Reply| {
            if reply.body["errors"].is_null() {
                "OK".to_owned()
            } else {
                reply.code().to_owned()
            }
        };
        replies.await.iter().map(code).collect::<Vec<_>>()
    };
    assert_eq!(answers(&user).await, ["OK"; 3]);
    assert_eq!(answers(&key).await, ["OK"; 3]);

    admin.via(&first).mutate("revokeApiKey", &key.id).await.data();
    assert_eq!(answers(&key).await, ["UNAUTHENTICATED"; 3]);
    admin
        .via(&second)
        .change_membership("unassignRole", &user.id, &role)
        .await
        .data();
    assert_eq!(answers(&user).await, ["FORBIDDEN"; 3]);
    user.via(&third).data("mutation { signOut }").await;
    assert_eq!(answers(&user).await, ["UNAUTHENTICATED"; 3]);
    database.verified_head().await;
}

/// On two servers, since SQLite's lock is also between processes.
#[tokio::test]
async fn sixty_four_writers_at_once_all_succeed() {
    let database = Database::new().await;
    let servers = [database.serve(&[]).await, database.serve(&[]).await];
    let admin = servers[0].admin().await;
    let credential = admin
        .credential(&admin.company("Acme").await, "Router", &[("password", "p")])
        .await;
    join_all((0..64).map(async |writer| {
        let admin = admin.via(&servers[writer % 2].anonymous());
        for round in 0..2 {
            admin.company(&format!("{writer}-{round}")).await;
            admin.set_field(&credential, "password", Some("new")).await.data();
            admin.reveal(&credential).await.data();
        }
    }))
    .await;
    for table in ["companies", "credential_versions"] {
        assert_eq!(database.count(table).await, 1 + 128, "{table}");
    }
    database.verified_head().await;
}
