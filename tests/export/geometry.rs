//! No line crosses a label or a state, and each frame holds just its own states, whatever lays a diagram out.

use std::process::Command;

use serde_json::Value;

use crate::built::{Project, example, fixture};
use crate::support::{expect, have};

type Point = (f64, f64);

/// Its left, top, right and bottom.
#[derive(Clone, Copy, Debug)]
struct Rectangle([f64; 4]);

#[derive(Default)]
struct Picture {
    /// The labels and the states, each with its text.
    boxes: Vec<(Rectangle, String)>,
    frames: Vec<Rectangle>,
    /// Chains of cubic Bézier curves.
    lines: Vec<Vec<Point>>,
}

impl Rectangle {
    /// An arrow ends on the border of a box, so that does not count.
    fn has(self, (x, y): Point) -> bool {
        const BORDER: f64 = 2.0;
        let [left, top, right, bottom] = self.0;
        left + BORDER < x && x < right - BORDER && top + BORDER < y && y < bottom - BORDER
    }

    fn holds(self, other: Self) -> bool {
        (0..2).all(|axis| self.0[axis] <= other.0[axis] && other.0[axis + 2] <= self.0[axis + 2])
    }

    fn meets(self, other: Self) -> bool {
        (0..2).all(|axis| self.0[axis] < other.0[axis + 2] && other.0[axis] < self.0[axis + 2])
    }
}

fn numbers(text: &str) -> Vec<f64> {
    let words = text.split([' ', ',', 'M', 'C']);
    words.filter_map(|word| word.parse().ok()).collect()
}

impl Picture {
    /// The body of a picture that iotsc drew, which has one part on each line.
    fn of_svg(svg: &str) -> Self {
        let mut picture = Self::default();
        for line in svg.rsplit("<g transform").next().unwrap().lines() {
            let attribute = |name: &str| {
                let rest = line.split_once(&format!(" {name}=\"")).unwrap().1;
                numbers(rest.split('"').next().unwrap())
            };
            if line.contains("<path class=\"line") {
                let path = attribute("d");
                let mut points: Vec<Point> = path.chunks(2).map(|at| (at[0], at[1])).collect();
                // The curve after a label begins anew.
                let rest = line.split(" d=\"M").nth(1).unwrap();
                let first = numbers(rest.split(['M', '"']).next().unwrap()).len() / 2;
                picture.lines.push(points.split_off(first));
                picture.lines.push(points);
            } else if line.contains("<rect") {
                let [x, y, width, height] =
                    ["x", "y", "width", "height"].map(|at| attribute(at)[0]);
                let rectangle = Rectangle([x, y, x + width, y + height]);
                if line.contains("class=\"frame\"") {
                    picture.frames.push(rectangle);
                } else {
                    picture.boxes.push((rectangle, line.to_owned()));
                }
            }
        }
        picture
    }

    /// What `dot -Tjson` made of a DOT file.
    fn of_graphviz(graph: &Value) -> Self {
        let mut picture = Self::default();
        for object in graph["objects"].as_array().unwrap() {
            let attribute = |name: &str| numbers(object[name].as_str().unwrap());
            if object.get("bb").is_some() {
                let corners = attribute("bb").try_into().unwrap();
                picture.frames.push(Rectangle(corners));
                continue;
            }
            let [x, y] = attribute("pos").try_into().unwrap();
            let [across, down] = ["width", "height"].map(|inches| attribute(inches)[0] * 36.0);
            let rectangle = Rectangle([x - across, y - down, x + across, y + down]);
            picture.boxes.push((rectangle, object["label"].to_string()));
        }

        for edge in graph["edges"].as_array().unwrap() {
            assert!(edge.get("lp").is_none(), "a label that is no node");
            let drawn = edge["_draw_"].as_array().into_iter().flatten();
            for points in drawn.filter_map(|step| step["points"].as_array()) {
                let point = |at: &Value| (at[0].as_f64().unwrap(), at[1].as_f64().unwrap());
                picture.lines.push(points.iter().map(point).collect());
            }
        }
        picture
    }

    /// The texts of the boxes that a line, another box or the border of a frame runs through.
    fn crossed(&self) -> Vec<&str> {
        let curves = self
            .lines
            .iter()
            .flat_map(|line| line.windows(4).step_by(3));
        let points: Vec<Point> = curves.flat_map(points_along).collect();
        let is_crossed = |own: Rectangle| {
            let meeting = self.boxes.iter().filter(|(other, _)| other.meets(own));
            points.iter().any(|&point| own.has(point))
                || meeting.count() > 1
                || (self.frames.iter()).any(|frame| frame.meets(own) && !frame.holds(own))
        };
        let crossed = self.boxes.iter().filter(|&&(own, _)| is_crossed(own));
        crossed.map(|(_, text)| text.as_str()).collect()
    }

    /// How many frames are around the state that has this name.
    fn depth(&self, name: &str) -> usize {
        let is_named = |text: &str| text.contains(&format!(">{name}<"));
        let (own, _) = self.boxes.iter().find(|(_, text)| is_named(text)).unwrap();
        self.frames.iter().filter(|frame| frame.holds(*own)).count()
    }
}

fn points_along(curve: &[Point]) -> impl Iterator<Item = Point> {
    (0..=100).map(move |step| {
        let t = f64::from(step) / 100.0;
        let s = 1.0 - t;
        let weights = [s * s * s, 3.0 * s * s * t, 3.0 * s * t * t, t * t * t];
        let weighted = curve.iter().zip(weights);
        weighted.fold((0.0, 0.0), |(x, y), (at, w)| (x + w * at.0, y + w * at.1))
    })
}

/// A spec as the embedded engine places it, and as Graphviz places its SVG and draws its DOT.
fn pictures(spec: &str) -> Vec<Picture> {
    let project = Project::new(spec);
    let svg = |engine: &str| {
        project.expect(0, &format!("draw spec.iots -o out --layout {engine}"));
        Picture::of_svg(&project.read("out/svg/spec.svg"))
    };

    let mut pictures = vec![svg("embedded")];
    if have("dot") {
        pictures.push(svg("graphviz"));
        let mut dot = Command::new("dot");
        let finished = expect(0, dot.arg("-Tjson").arg(project.path("out/spec.dot")));
        assert_eq!(finished.stderr, "");
        let graph = serde_json::from_str(&finished.stdout).unwrap();
        pictures.push(Picture::of_graphviz(&graph));
    }
    pictures
}

#[test]
fn no_line_crosses_a_label() {
    let devices = ["devices/uds.iots", "devices/order.iots"].map(example);
    let others = [
        "uds_flat.iots",
        "order_flat.iots",
        "loops.iots",
        "nested.iots",
    ]
    .map(fixture);
    for spec in devices.iter().chain(&others) {
        for mut picture in pictures(spec) {
            assert!(picture.boxes.len() > 5 && picture.lines.len() > 5);
            assert_eq!(picture.crossed(), [""; 0]);

            // A line across a box would be noticed.
            let [left, top, right, bottom] = picture.boxes[3].0.0;
            let ends = [(left, top), (right, bottom)];
            picture.lines.push(vec![ends[0], ends[0], ends[1], ends[1]]);
            assert_eq!(picture.crossed().len(), 1);
        }
    }
}

#[test]
fn each_state_is_inside_the_frames_of_its_outer_states() {
    for picture in pictures(&fixture("nested.iots")) {
        let names = ["Idle", "Update", "&lt;b&gt;Checked", "Transfer", "Stalled"];
        assert_eq!(names.map(|name| picture.depth(name)), [0, 1, 1, 2, 2]);
    }
}

#[test]
fn the_devices_fit_on_a_screen() {
    // At three quarters of its size, the text is still legible.
    const ROOM: [f64; 2] = [1920.0 / 0.75, 1080.0 / 0.75];
    for name in ["devices/uds.iots", "devices/order.iots"] {
        let project = Project::new(&example(name));
        for engine in ["auto", "embedded"] {
            project.expect(0, &format!("draw spec.iots -o out --layout {engine}"));
            let svg = project.read("out/svg/spec.svg");
            let rest = svg.split("viewBox=\"").nth(1).unwrap();
            let size = numbers(rest.split('"').next().unwrap());
            assert!(size[2] <= ROOM[0] && size[3] <= ROOM[1], "{name}: {size:?}");
        }
    }
}
