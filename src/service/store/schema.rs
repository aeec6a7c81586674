//! The tables, the same on both databases. It is written by hand, and a test compares it with what the
//! migrations make.

diesel::table! {
    key_ring (id) {
        id -> BigInt,
        generation -> BigInt,
        wrapped -> Binary,
    }
}

diesel::table! {
    companies (id) {
        id -> Text,
        name -> Text,
        external_id -> Nullable<Text>,
        website -> Nullable<Text>,
        phone -> Nullable<Text>,
        line1 -> Nullable<Text>,
        line2 -> Nullable<Text>,
        city -> Nullable<Text>,
        region -> Nullable<Text>,
        postal_code -> Nullable<Text>,
        country -> Nullable<Text>,
        created_at -> BigInt,
        updated_at -> BigInt,
        sort_name -> Text,
        search_text -> Text,
        version -> BigInt,
        archived_at -> Nullable<BigInt>,
    }
}

diesel::table! {
    configurations (id) {
        id -> Text,
        company_id -> Text,
        name -> Text,
        kind -> Nullable<Text>,
        active -> Bool,
        hostname -> Nullable<Text>,
        ip_address -> Nullable<Text>,
        mac_address -> Nullable<Text>,
        manufacturer -> Nullable<Text>,
        model -> Nullable<Text>,
        serial_number -> Nullable<Text>,
        operating_system -> Nullable<Text>,
        notes -> Nullable<Text>,
        created_at -> BigInt,
        updated_at -> BigInt,
        sort_name -> Text,
        search_text -> Text,
        version -> BigInt,
        external_id -> Nullable<Text>,
    }
}

diesel::table! {
    credential_types (id) {
        id -> Text,
        name -> Text,
        description -> Nullable<Text>,
        fields -> Text,
        is_login -> Bool,
        created_at -> BigInt,
        updated_at -> BigInt,
        mac -> Binary,
        name_key -> Text,
    }
}

diesel::table! {
    credentials (id) {
        id -> Text,
        company_id -> Text,
        type_id -> Text,
        configuration_id -> Nullable<Text>,
        name -> Text,
        description -> Nullable<Text>,
        folder -> Nullable<Text>,
        version -> BigInt,
        field_values -> Text,
        expires_at -> Nullable<BigInt>,
        trashed_at -> Nullable<BigInt>,
        created_at -> BigInt,
        updated_at -> BigInt,
        mac -> Binary,
        sort_name -> Text,
        search_text -> Text,
        sort_expiry -> BigInt,
        restriction -> Nullable<Text>,
    }
}

diesel::table! {
    credential_versions (credential_id, version) {
        credential_id -> Text,
        version -> BigInt,
        at -> BigInt,
        actor_id -> Nullable<Text>,
        changed_keys -> Text,
        name -> Text,
        description -> Nullable<Text>,
        folder -> Nullable<Text>,
        configuration_id -> Nullable<Text>,
        expires_at -> Nullable<BigInt>,
        field_values -> Text,
        actor_name -> Nullable<Text>,
        mac -> Binary,
    }
}

diesel::table! {
    secure_values (credential_id, field_key, since_version) {
        credential_id -> Text,
        field_key -> Text,
        since_version -> BigInt,
        until_version -> Nullable<BigInt>,
        sealed -> Binary,
        fingerprint -> Binary,
        written_by -> Nullable<Text>,
    }
}

diesel::table! {
    roles (id) {
        id -> Text,
        moniker -> Text,
        title -> Text,
        description -> Nullable<Text>,
        grants -> Text,
        scope -> Text,
        created_at -> BigInt,
        updated_at -> BigInt,
        mac -> Binary,
        sort_name -> Text,
        provider_groups -> Nullable<Text>,
    }
}

diesel::table! {
    users (id) {
        id -> Text,
        email -> Text,
        email_key -> Text,
        name -> Text,
        active -> Bool,
        password_hash -> Text,
        mfa_seed -> Nullable<Binary>,
        mfa_enabled -> Bool,
        mfa_last_step -> BigInt,
        recovery_codes -> Binary,
        grants -> Text,
        scope -> Text,
        created_at -> BigInt,
        updated_at -> BigInt,
        mac -> Binary,
        sort_name -> Text,
        search_text -> Text,
        identity_issuer -> Nullable<Text>,
        identity_subject -> Nullable<Text>,
        rescued_until -> Nullable<BigInt>,
        last_sign_in_at -> Nullable<BigInt>,
    }
}

diesel::table! {
    memberships (user_id, role_id) {
        user_id -> Text,
        role_id -> Text,
        mac -> Binary,
        by_hand -> Bool,
        until -> Nullable<BigInt>,
        provider_groups -> Nullable<Text>,
    }
}

diesel::table! {
    sessions (id) {
        id -> Text,
        user_id -> Text,
        generation -> BigInt,
        rotated_at -> BigInt,
        created_at -> BigInt,
        last_used_at -> BigInt,
        mac -> Binary,
        by_provider -> Bool,
        ip_address -> Nullable<Text>,
        user_agent -> Nullable<Text>,
    }
}

diesel::table! {
    invitations (user_id) {
        user_id -> Text,
        inviter_id -> Text,
        token_hash -> Binary,
        expires_at -> BigInt,
        mac -> Binary,
    }
}

diesel::table! {
    kept_scopes (issuer, subject) {
        issuer -> Text,
        subject -> Text,
        scope -> Text,
    }
}

diesel::table! {
    spent_tickets (state) {
        state -> Text,
        expires_at -> BigInt,
        waiting_person -> Nullable<Binary>,
    }
}

diesel::table! {
    api_keys (id) {
        id -> Text,
        user_id -> Text,
        name -> Text,
        token_hash -> Binary,
        grants -> Text,
        scope -> Text,
        expires_at -> Nullable<BigInt>,
        last_used_at -> Nullable<BigInt>,
        created_at -> BigInt,
        mac -> Binary,
    }
}

diesel::table! {
    throttles (subject) {
        subject -> Text,
        attempts -> BigInt,
        expires_at -> BigInt,
    }
}

diesel::table! {
    audit_events (seq) {
        seq -> BigInt,
        at -> BigInt,
        action -> Text,
        allowed -> Bool,
        actor_id -> Nullable<Text>,
        actor_name -> Nullable<Text>,
        api_key_id -> Nullable<Text>,
        company_id -> Nullable<Text>,
        target_id -> Nullable<Text>,
        target_version -> Nullable<BigInt>,
        ip_address -> Nullable<Text>,
        detail -> Nullable<Text>,
        occurrences -> BigInt,
        mac -> Binary,
        target_type -> Nullable<Text>,
        target_name -> Nullable<Text>,
        company_name -> Nullable<Text>,
    }
}

diesel::joinable!(api_keys -> users (user_id));
diesel::joinable!(memberships -> users (user_id));
diesel::joinable!(sessions -> users (user_id));

diesel::allow_tables_to_appear_in_same_query!(api_keys, key_ring, memberships, roles, sessions, users);
diesel::allow_tables_to_appear_in_same_query!(
    companies,
    credential_types,
    credential_versions,
    credentials,
    secure_values
);
