//! `build --watch`.

use std::io::{BufRead, BufReader};
use std::process::Stdio;
use std::sync::mpsc;
use std::time::Duration;

use crate::built::{Project, TOGGLE, counter};
use crate::support::scratch::{Running, contains};

#[test]
fn each_save_is_built_and_an_error_keeps_the_last_output() {
    let project = Project::new(TOGGLE);
    let mut command = project.command("build spec.iots -o out --emit json --watch");
    let mut running = Running(
        command
            .stdout(Stdio::null())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap(),
    );
    let (stderr, (sender, lines)) = (running.0.stderr.take().unwrap(), mpsc::channel());
    std::thread::spawn(move || {
        BufReader::new(stderr)
            .lines()
            .try_for_each(|line| sender.send(line.unwrap()))
    });
    let next_build = || -> String {
        let lines = std::iter::repeat_with(|| lines.recv_timeout(Duration::from_secs(60)).unwrap());
        lines
            .take_while(|line| !line.starts_with("Watching"))
            .collect()
    };
    let save = |text: &str| {
        std::fs::rename(project.write("saved", text), project.path("spec.iots")).unwrap()
    };
    next_build();
    save("spec {");
    contains(&next_build(), "error");
    contains(&project.read("out/suite.json"), "Toggle");
    save(&counter(3));
    next_build();
    contains(&project.read("out/suite.json"), "Counter");
    save("spec Parts { use \"used.iots\" initial A state A { ?_ -> A } }");
    contains(&next_build(), "there is no file");
    for input in ["first", "second"] {
        project.write("used.iots", &format!("library L {{ inputs {input} }}"));
        next_build();
        contains(&project.read("out/suite.json"), input);
    }
}
