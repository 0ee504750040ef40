//! Layout by Graphviz's `dot`, through its plain output format.

use std::io::{self, Read, Write};
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;

use super::layout::{Point, Problem, Solution};
use crate::diagram::layers::Link;

const PATIENCE: Duration = Duration::from_secs(60);
const PIXELS_AN_INCH: f64 = 72.0;

pub(super) fn solve(problems: &[Problem]) -> io::Result<Vec<Solution>> {
    let output = run(problems.iter().map(describe).collect())?;
    let mut lines = output.lines();
    let solutions: Option<Vec<Solution>> = problems
        .iter()
        .map(|problem| parse(problem, &mut lines))
        .collect();
    solutions.ok_or_else(no_layout)
}

pub(super) fn no_layout() -> io::Error {
    io::Error::other("its output is not a layout")
}

fn describe(problem: &Problem) -> String {
    // Wide gaps make the splines pass the ranks steeply, and so near the places that were kept for them.
    let mut text =
        "digraph { graph [ranksep=1.5 nodesep=0.25] node [shape=box fixedsize=true label=\"\"] edge [dir=none]\n"
            .to_owned();
    for (index, (width, height)) in problem.boxes.iter().enumerate() {
        text += &format!(
            "{index} [width={:.3} height={:.3}]\n",
            width / PIXELS_AN_INCH,
            height / PIXELS_AN_INCH
        );
    }
    text += &clusters(problem);
    // The output has the links in another order, and the colour is the one attribute that it repeats.
    for (index, Link { from, to, weight }) in problem.layers.links.iter().enumerate() {
        text += &format!("{from} -> {to} [weight={weight} color=\"#{index:06x}\"]\n");
    }
    text + "}\n"
}

/// A cluster for each frame, with the boxes that are in it.
fn clusters(problem: &Problem) -> String {
    if problem.frames.is_empty() {
        return String::new();
    }

    // Otherwise each cluster is ranked on its own, and a link between two may have to lead upwards.
    let mut text = "newrank=true\n".to_owned();
    for index in 0..problem.boxes.len() {
        let mut nested = index.to_string();
        for frame in problem.frames_around(index) {
            nested = format!("subgraph cluster{frame} {{ margin=22 {nested} }}");
        }
        text += &(nested + "\n");
    }
    text
}

fn run(input: String) -> io::Result<String> {
    let mut child = Command::new("dot")
        .arg("-Tplain")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()?;
    let (stdin, stdout) = (child.stdin.take(), child.stdout.take());
    let (sender, receiver) = mpsc::channel::<io::Result<String>>();
    std::thread::Builder::new()
        .spawn(move || stdin.map(|mut stdin| stdin.write_all(input.as_bytes())))?;
    std::thread::Builder::new().spawn(move || {
        let mut output = String::new();
        sender.send(
            stdout
                .map_or(Ok(0), |mut stdout| stdout.read_to_string(&mut output))
                .map(|_| output),
        )
    })?;
    let Ok(output) = receiver.recv_timeout(PATIENCE) else {
        let _ = child.kill().and_then(|()| child.wait());
        return Err(io::Error::other(format!(
            "it took more than {} s",
            PATIENCE.as_secs()
        )));
    };
    match child.wait()? {
        status if status.success() => output,
        status => Err(io::Error::other(format!("it ended with {status}"))),
    }
}

fn parse<'a>(problem: &Problem, lines: &mut impl Iterator<Item = &'a str>) -> Option<Solution> {
    let mut centres: Vec<Option<Point>> = vec![None; problem.boxes.len()];
    let mut paths: Vec<Option<Vec<Point>>> = vec![None; problem.layers.links.len()];
    let point = |pair: &[&str]| -> Option<Point> {
        let number = |index: usize| {
            pair.get(index)?
                .parse::<f64>()
                .ok()
                .filter(|number| number.is_finite())
        };
        Some((number(0)? * PIXELS_AN_INCH, -number(1)? * PIXELS_AN_INCH))
    };
    loop {
        match lines
            .next()?
            .split_whitespace()
            .collect::<Vec<&str>>()
            .as_slice()
        {
            ["node", name, rest @ ..] => {
                *centres.get_mut(name.parse::<usize>().ok()?)? = point(rest)
            }
            ["edge", _, _, _, coordinates @ .., _, colour] if coordinates.len() >= 8 => {
                let link = usize::from_str_radix(colour.trim_matches(['"', '#']), 16).ok()?;
                *paths.get_mut(link)? = coordinates
                    .chunks(2)
                    .map(point)
                    .collect::<Option<Vec<Point>>>()
                    .map(flattened);
            }
            ["stop"] => break,
            _ => {}
        }
    }
    Some(Solution {
        centres: centres.into_iter().collect::<Option<_>>()?,
        paths: paths.into_iter().collect::<Option<_>>()?,
    })
}

/// Points along a chain of cubic Bézier curves.
fn flattened(spline: Vec<Point>) -> Vec<Point> {
    const PIECES: u8 = 16;
    let at = |curve: &[Point], t: f64| {
        let weights = [
            (1.0 - t).powi(3),
            3.0 * t * (1.0 - t).powi(2),
            3.0 * t * t * (1.0 - t),
            t.powi(3),
        ];
        curve
            .iter()
            .zip(weights)
            .fold((0.0, 0.0), |(x, y), (point, weight)| {
                (x + weight * point.0, y + weight * point.1)
            })
    };
    let curves = spline.windows(4).step_by(3);
    curves
        .flat_map(|curve| {
            (0..=PIECES).map(move |piece| at(curve, f64::from(piece) / f64::from(PIECES)))
        })
        .collect()
}
