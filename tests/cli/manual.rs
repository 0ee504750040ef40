//! The README, the tutorial and the guide to targets, followed as they are written, and the links of the manual.

use crate::support::scratch::{Scratch, fenced_blocks};
use crate::support::{files, have, root};

fn page(path: &str) -> String {
    std::fs::read_to_string(root().join(path)).unwrap()
}

#[test]
#[cfg(unix)]
fn the_readme_catches_its_bug_and_its_commands_work() {
    let (scratch, blocks) = (Scratch::with(&[]), fenced_blocks(&page("README.md")));
    assert_eq!(blocks[0].1, page("specs/tftp/upload.iots"));
    std::os::unix::fs::symlink(root().join("specs"), scratch.path("specs")).unwrap();
    if have("in.tftpd") {
        assert_eq!(scratch.follow(&blocks[1].1), 1);
    }
    for command in blocks[2].1.lines().filter(|line| line.starts_with("iotsc")) {
        assert_eq!(scratch.follow(&format!("$ {command}\n")), 0, "{command}");
    }
    assert!(
        scratch.path("out/upload/report.html").exists()
            && scratch.path("out/upload/rust/Cargo.toml").exists()
    );
}

#[test]
#[cfg(unix)]
fn the_guide_connects_beanstalkd() {
    if !have("beanstalkd") {
        return;
    }
    let blocks = fenced_blocks(&page("docs/targets.md"));
    let scratch = Scratch::with(&[("queue.iots", &blocks[0].1), ("queue.toml", &blocks[1].1)]);
    assert_eq!(
        [2, 3, 4].map(|place| scratch.follow(&blocks[place].1)),
        [0, 0, 1]
    );
    scratch.write(
        "queue.iots",
        blocks[0]
            .1
            .replace("state Ready {", "state Ready { ?delete !deleted -> Absent"),
    );
    scratch.expect(0, "run queue.iots --target queue.toml");
}

#[test]
#[cfg(unix)]
fn the_tutorial_shows_what_happens() {
    let (scratch, mut names, mut codes) = (
        Scratch::with(&[]),
        ["lamp.iots", "stuck.iots", "mine.txt"].into_iter(),
        Vec::new(),
    );
    for (language, text) in fenced_blocks(&page("docs/tutorial.md")) {
        if language == "console" {
            codes.push(scratch.follow(&text))
        } else {
            scratch.write(names.next().unwrap(), text)
        }
    }
    assert_eq!(codes, [0, 0, 1, 0, 1, 0]);
}

#[test]
fn every_link_leads_somewhere() {
    let anchor = |heading: &str| {
        heading
            .trim_start_matches('#')
            .trim()
            .to_lowercase()
            .replace(' ', "-")
            .replace(['.', ',', '`', '\''], "")
    };
    for path in files(&root().join("docs"), "md")
        .into_iter()
        .chain([root().join("README.md")])
    {
        let text = std::fs::read_to_string(&path).unwrap();
        for link in text
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split(')').next())
            .filter(|link| !link.contains(':'))
        {
            let (file, section) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() {
                path.clone()
            } else {
                path.with_file_name(file)
            };
            assert!(target.exists(), "{path:?}: {link}");
            let has_section = || {
                std::fs::read_to_string(&target)
                    .unwrap()
                    .lines()
                    .any(|line| line.starts_with('#') && anchor(line) == section)
            };
            assert!(section.is_empty() || has_section(), "{path:?}: {link}");
        }
    }
}
