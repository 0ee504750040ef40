//! The generated TTCN-3, as Titan builds and runs it.

use std::process::Command;

use crate::built::{Project, counter, example, faulty_awkward, fixture};
use crate::support::scratch::contains;
use crate::support::{expect, have};

/// Runs a command, but holds each input back while the last output is the one that starts the timer. So the timer
/// always runs out first.
const RACING: &str = r#"
: > last
while IFS= read -r line; do
  while grep -q 'N{x}' last; do sleep 0.01; done
  printf '%s\n' "$line"
done | "$@" | while IFS= read -r line; do
  printf '%s\n' "$line" > last
  printf '%s\n' "$line"
done
"#;

fn shell(project: &Project, script: &str) -> String {
    let mut command = Command::new("sh");
    let finished = expect(
        0,
        command
            .args(["-ec", script])
            .current_dir(project.path("out/ttcn3"))
            .env_remove("TTCN3_DIR"),
    );
    finished.stdout + &finished.stderr
}

/// The numbers of tests that ended in pass, inconc, fail and error, and the log.
fn run(project: &Project, port: &str, parameters: &str) -> ([usize; 4], String) {
    let generated = project.read("out/ttcn3/TimeScriptXN.cfg");
    let settings = format!(
        "[TESTPORT_PARAMETERS]\n{port}\n[MODULE_PARAMETERS]\ntsp_timeout := 60.0\ntsp_quiescence := 0.01\n{parameters}\n"
    );
    project.write("out/ttcn3/run.cfg", &(generated + &settings));
    let log = shell(project, "./suite run.cfg");
    let statistics: Vec<&str> = log
        .lines()
        .rfind(|line| line.contains("Verdict statistics"))
        .expect(&log)
        .split(' ')
        .collect();
    let number = |verdict| {
        statistics
            .windows(2)
            .find(|pair| pair[1].trim_end_matches([',', '.']) == verdict)
            .unwrap()[0]
            .parse()
            .unwrap()
    };
    (["pass", "inconc", "fail", "error"].map(number), log)
}

#[test]
fn titan_accepts_every_shape_of_spec() {
    if !have("compiler") {
        return;
    }
    for (spec, options) in [
        (example("tftp.iots"), ""),
        (example("door_lock.iots"), ""),
        (fixture("timed.iots"), ""),
        (fixture("fork.iots"), ""),
        (fixture("upload.iots"), "--relaxed"),
        (
            format!(
                "spec Long {{ inputs \"{}\" initial A state A {{ ?_ -> A }} }}",
                "é".repeat(20_000)
            ),
            "",
        ),
        (counter(60), "--method hsi --extra-states 1"),
        (
            "spec Mute { inputs a initial A state A { ?a -> A } }".to_owned(),
            "",
        ),
        (
            "spec Deaf { outputs x initial A state A { !x -> B  tau -> B } state B {} }".to_owned(),
            "",
        ),
    ] {
        let project = Project::new(&spec);
        project.build(0, &format!("--emit ttcn3 {options}"));
        assert!(!options.contains("hsi") || project.path("out/ttcn3/CounterTests2.ttcn").exists());
        let log = shell(&project, "ulimit -v 1000000; compiler -s *.ttcn");
        assert!(
            !log.contains(": warning") && !log.contains(": error"),
            "{log}"
        );
    }
}

#[test]
fn titan_builds_and_runs_the_suite() {
    if !(have("ttcn3_makefilegen") && have("make") && have("g++")) {
        return;
    }
    let spec = fixture("awkward.iots");
    let project = Project::new(&spec);
    project.build(0, "--emit ttcn3,json");
    contains(
        &project.read("out/ttcn3/TimeScriptXNActions.ttcn"),
        "record { T_Option p_type, integer p_fn (-1 .. 0) } m_set",
    );
    contains(
        &project.read("out/ttcn3/TimeScriptXNActions.ttcn"),
        "// Begins it all.",
    );
    let tests = project
        .read("out/ttcn3/TimeScriptXNTests.ttcn")
        .matches("\ntestcase ")
        .count();
    shell(
        &project,
        "ttcn3_makefilegen -s -e suite *.ttcn *.cc *.hh; make compile; make -j2",
    );
    let iotsc = env!("CARGO_BIN_EXE_iotsc");
    let simulate = |model: &str, prefix: &str, options: &str| {
        project.write("out/ttcn3/model.iots", model);
        format!("*.sut.command := \"{prefix} '{iotsc}' simulate model.iots {options}\"")
    };
    let lockstep = |model: &str| {
        run(
            &project,
            &simulate(model, "exec", "--lockstep"),
            "tsp_lockstep := true\ntsp_repeat := 3",
        )
    };
    assert_eq!(lockstep(&spec).0, [tests, 0, 0, 0]);
    let [transfer, output] = faulty_awkward();
    assert!(matches!(lockstep(&transfer).0, [_, 0, (1..), 0]));
    assert!(matches!(
        lockstep(&spec.replace("?_ !0 -> \"CON\"", "")).0,
        [_, (1..), 0, 0]
    ));

    // Every name also reaches `iotsc serve` as it is.
    let serve = format!("exec '{iotsc}' serve ../suite.json --lockstep --looks 1 --");
    let (verdicts, log) = run(
        &project,
        &simulate(&spec, &serve, "--lockstep"),
        "tsp_served := true",
    );
    assert_eq!(verdicts, [tests, 0, 0, 0], "{log}");

    // On the plain protocol a loaded machine may lose races, but that is never a failure.
    let plain = |model: &str, prefix: &str| {
        run(
            &project,
            &simulate(model, prefix, "--timer 30ms"),
            "tsp_repeat := 1\ntsp_attempts := 1",
        )
    };
    let (verdicts, log) = plain(&spec, "exec");
    assert!(matches!(verdicts, [(1..), _, 0, 0]), "{log}");
    let (verdicts, log) = plain(&output, "exec");
    assert!(matches!(verdicts, [_, _, (1..), 0]), "{log}");
    contains(&log, "allowed: !value(true); seen: !value(false)");
    project.write("out/ttcn3/racing.sh", RACING);
    let (verdicts, log) = plain(&spec, "sh racing.sh");
    assert!(matches!(verdicts, [_, (1..), 0, 0]), "{log}");

    let (_server, address) = project.listen("spec.iots --lockstep");
    let port = format!("*.sut.address := \"{address}\"");
    assert_eq!(
        run(&project, &port, "tsp_lockstep := true").0,
        [tests, 0, 0, 0]
    );

    let (verdicts, log) = run(&project, "", "");
    assert_eq!(verdicts, [0, 0, 0, tests]);
    contains(&log, "Give either `command` or `address`");
    assert_eq!(
        run(
            &project,
            "*.sut.command := \"exit 1\"",
            "tsp_quiescence := 60.0"
        )
        .0,
        [0, 0, 0, tests]
    );
}

/// A lock-step system for `parts.iots` that answers `?ask` and `?look` with the names in its arguments.
const ANSWERING: &str = r#"
ask=$1 nonce=$2 found=$3
set --
while read -r request name; do
  case "$request $name" in
    'observe ') if [ $# = 0 ]; then echo quiet; else echo "output $1"; shift; fi; continue ;;
    'input ask') set -- "$ask" ;;
    'input look') set -- "$nonce" "$found" ;;
    'input move'*) set -- "moved${name#move}" ;;
    'input put'*) set -- 'data([1,2])' ;;
  esac
  echo ok
done
"#;

/// Answers that `parts.iots` allows.
const RIGHT: [[&str; 3]; 2] = [
    [
        "token(new,-5)",
        "nonce([0,255])",
        "found({kind:old,sizes:[200,-5]},{1,10,11})",
    ],
    [
        "token(new,04000000000)",
        "nonce([7,7])",
        "found({kind:new,sizes:[]},{10})",
    ],
];

/// Answers that it does not allow, each with the place that it takes among those.
const WRONG: [(usize, &str); 9] = [
    (0, "token(new,10)"),
    (0, "token(old,1)"),
    (1, "nonce([0,256])"),
    (1, "nonce([1])"),
    (1, "data([3])"),
    (2, "found({kind:old,sizes:[1,2,3]},{})"),
    (2, "found({kind:old,sizes:[]},{10,1})"),
    (2, "found({kind:old,sizes:[]},{1,1})"),
    (2, "found({kind:old,sizes:[}"),
];

/// Checks that the port that has been built passes the right answers, and fails each wrong one.
fn check_answers(project: &Project, also_wrong: &[(usize, &str)]) {
    let verdicts = |answers: [&str; 3]| {
        let port = format!(
            "*.sut.command := \"exec sh answering.sh '{}'\"",
            answers.join("' '")
        );
        run(project, &port, "tsp_lockstep := true\ntsp_executions := 1")
    };
    for &(place, wrong) in WRONG.iter().chain(also_wrong) {
        let mut answers = RIGHT[0];
        answers[place] = wrong;
        let (verdicts, log) = verdicts(answers);
        assert!(matches!(verdicts, [_, 0, (1..), 0]), "{wrong}: {log}");
        contains(&log, &format!("no output of the spec: {wrong}"));
    }
    for answers in RIGHT {
        let (verdicts, log) = verdicts(answers);
        assert!(matches!(verdicts, [(1..), 0, 0, 0]), "{log}");
    }
}

#[test]
fn values_with_parts_and_open_values_cross_todays_port_and_a_released_one() {
    if !(have("ttcn3_makefilegen") && have("make") && have("g++")) {
        return;
    }
    let project = Project::new(&fixture("parts.iots"));
    project.build(0, "--emit ttcn3");
    project.write("out/ttcn3/answering.sh", ANSWERING);
    shell(
        &project,
        "ttcn3_makefilegen -s -e suite *.ttcn *.cc *.hh; make compile; make -j2",
    );
    check_answers(&project, &[(0, "token(new,_)"), (2, "found(_,_)")]);
    let log = project.read("out/ttcn3/TimeScriptXN.log");
    contains(&log, "{ r_move := { p_d := { p_x := -1, p_y := 1 } } }");
    contains(&log, "{ r_nonce := { p_b := { 7, 7 } } }");

    // The port of 4899ea1, which also checks that each flat value means what it did.
    let released =
        |file: &str| fixture(&format!("released/{file}")).replace("SPEC", "TimeScriptXN");
    let sending = "Input& input) {\n";
    let checking = format!(
        "{sending}bool has_released_meanings(const TimeScriptXNActions::Input&);\n\
         if (!has_released_meanings(input)) TTCN_error(\"A released name has another meaning.\");\n"
    );
    let port = released("Port.cc");
    contains(&port, sending);
    let port = port.replace(sending, &checking) + &released("typed.cc");
    project.write("out/ttcn3/TimeScriptXNPort.cc", &port);
    project.write("out/ttcn3/TimeScriptXNPort.hh", &released("Port.hh"));
    project.write("out/ttcn3/TimeScriptXN.cfg", &released("suite.cfg"));
    shell(&project, "make -j2");
    check_answers(&project, &[]);
}

#[test]
fn a_wide_output_keeps_the_released_constants_that_a_port_names() {
    let project = Project::new(
        "spec Wide {
           inputs read
           outputs data(b: list[2] of list[1] of 0..40)
           initial S
           state S { ?read !data([[1], []]) -> same }
         }",
    );
    project.write("out/ttcn3/Mine.cc", "o__data__1__3__2; T__List::e__7__8;");
    project.write(
        "out/ttcn3/WideActions.cc",
        "// This C++ source file was generated by the TTCN-3 compiler\no__data__5__6",
    );
    project.build(0, "--emit ttcn3");

    // In the export of 4899ea1 these were `[[1],[]]` and `[[1],[3]]`.
    let module = project.read("out/ttcn3/WideActions.ttcn");
    contains(&module, "o_data_1_3 := { m_data := { p_b := e_1_3 } };");
    contains(&module, "o_data_1_3_2 := { m_data := { p_b := e_1_3_2 } };");
    contains(&module, "e_7_8");
    assert!(!module.contains("5_6"), "{module}");
}

#[test]
fn records_and_open_values_read_as_they_are() {
    let project = Project::new(&fixture("parts.iots"));
    project.build(0, "--emit ttcn3");
    let actions = project.read("out/ttcn3/TimeScriptXNActions.ttcn");
    for line in [
        "type record R_Step { integer p_x (-1 .. 1), integer p_y (-1 .. 1) }",
        "type record length(0 .. 3) of integer R_list_3_of_0_to_255 (0 .. 255)",
        "type set of boolean R_set_of_bool",
        "const Input in_move_x_minus_1_y_1 := { r_move := { p_d := { p_x := -1, p_y := 1 } } };",
        "template Output out_token_new_any := { m_token := { p_kind := e_new, p_id := ? } };",
    ] {
        contains(&actions, line);
    }
    // `data` alone has 16 million values.
    assert!(actions.lines().count() < 600, "{actions}");
    let tests = project.read("out/ttcn3/TimeScriptXNTests.ttcn");
    contains(&tests, "f_expect_match(out_token_new_any);");
}

#[test]
fn actions_with_the_same_words_get_no_name_that_reads_as_a_value() {
    let project = Project::new(
        "spec Nest { inputs put(l: list[2] of list[2] of 1..2) initial A state A { ?put -> same } }",
    );
    project.build(0, "--emit ttcn3");
    let actions = project.read("out/ttcn3/NestActions.ttcn");
    contains(
        &actions,
        "in_put_1_2_no1 := { r_put := { p_l := { { 1 }, { 2 } } } };",
    );
    contains(
        &actions,
        "in_put_1_2_no2 := { r_put := { p_l := { { 1, 2 } } } };",
    );
    contains(&actions, "in_put_empty_no1 := { r_put := { p_l := {} } };");
}

#[test]
fn titan_accepts_specs_with_awkward_names_and_types() {
    if !have("compiler") {
        return;
    }
    for seed in 0..8 {
        let spec = crate::awkward::spec("Drawn", seed);
        let project = Project::new(&spec);
        project.build(0, "--emit ttcn3");
        let log = shell(&project, "compiler -s *.ttcn");
        assert!(
            !log.contains(": warning") && !log.contains(": error"),
            "{spec}{log}"
        );
    }
}

#[test]
fn a_list_with_no_room_has_its_one_value() {
    let project = Project::new(
        "spec Void { inputs put(l: list[0] of 0..0xFFFF_FFFF) initial A state A { ?put -> same } }",
    );
    project.build(0, "--emit ttcn3");
    contains(
        &project.read("out/ttcn3/VoidActions.ttcn"),
        "in_put_empty := { r_put := { p_l := {} } };",
    );
}

#[test]
fn constants_that_the_compiler_could_not_take_are_refused() {
    let project = Project::new(
        "spec Wide { inputs put(v: 0..99, pad: array[1..1000] of 0..0) initial A state A { ?put -> same } }",
    );
    let refusal = project.build(2, "--emit ttcn3").stderr;
    contains(&refusal, "100 inputs have more than 100,000 parts");
    contains(&refusal, "fewer values");
    assert!(!project.path("out/ttcn3").exists());
}
