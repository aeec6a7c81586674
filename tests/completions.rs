//! `ttscm completions`.

use std::process::Command;

use crate::support::*;

/// Calls the function that `script` registers, as bash does when Tab is pressed after the last word.
const PRESS_TAB: &str = r#"
    source "$SCRIPT"
    COMP_WORDS=("$@")
    COMP_CWORD=$(($# - 1))
    function=$(complete -p ttscm | sed 's/.* -F \([^ ]*\) .*/\1/')
    "$function" ttscm "${COMP_WORDS[COMP_CWORD]}" "${COMP_WORDS[COMP_CWORD - 1]}"
    echo "${COMPREPLY[@]}"
"#;

#[tokio::test]
async fn bash_completes_commands_flags_and_values() {
    let database = Database::sqlite();
    let script = database.run(&["completions", "bash"]).await.success();
    let script_file = database.folder().join("ttscm.bash");
    std::fs::write(&script_file, script).unwrap();

    for (typed, offered) in [
        ("ttscm im", "import"),
        ("ttscm keys ro", "rotate"),
        ("ttscm serve --dem", "--demo"),
        ("ttscm import --format keep", "keepass keeper"),
    ] {
        let mut bash = Command::new("bash");
        bash.env("SCRIPT", &script_file);
        bash.args(["-c", PRESS_TAB, "bash"]);
        bash.args(typed.split(' '));
        let reply = Output::of(bash).await.success();
        assert_eq!(reply.trim(), offered, "{typed}");
    }
}

#[tokio::test]
async fn each_shell_gets_a_script_that_holds_no_setting_and_needs_no_database() {
    let database = Database::sqlite();
    for shell in ["bash", "elvish", "fish", "powershell", "zsh"] {
        let mut command = database.command(&["completions", shell]);
        command.env("DATABASE_URL", "sqlite://hunter2.db");
        let script = Output::of(command).await.success();
        assert_contains(&script, &["ttscm", "dry-run"]);
        assert!(!script.contains("hunter2"), "{shell}");
    }
    assert_eq!(database.folder().read_dir().unwrap().count(), 0);
}

#[tokio::test]
async fn an_unknown_shell_is_refused_with_the_known_ones() {
    let message = Database::sqlite().run(&["completions", "csh"]).await.failure();
    assert_contains(&message, &["csh", "bash", "zsh"]);
}

#[tokio::test]
async fn a_closed_pipe_is_no_failure() {
    let database = Database::sqlite();
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut command = database.command(&["completions", "bash"]);
    command.stdout(writer);
    let output = Output::of(command).await;
    assert_eq!(output.stderr, "");
    assert!(output.succeeded);
}
