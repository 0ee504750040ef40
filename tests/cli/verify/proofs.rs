//! Damaged certificates, under the laws that the fuzz target `proof` checks.

use serde_json::{Value, json};

use super::proof_laws::{cases, hold};

/// Changes one number, name or list somewhere in a certificate.
fn damage(value: &mut Value, random: &mut fastrand::Rng) {
    match value {
        Value::Number(_) => *value = json!(random.choice([0, 1, 2, 3, 5, 9, u32::MAX])),
        Value::String(_) => *value = json!(random.choice(["?a", "?b", "!x", "!y", "wait", "?no"])),
        Value::Array(items) if !items.is_empty() => {
            let place = random.usize(..items.len());
            match random.u8(..10) {
                0 => _ = items.remove(place),
                1 => items.push(items[place].clone()),
                2 => items.reverse(),
                _ => damage(&mut items[place], random),
            }
        }
        Value::Object(fields) => {
            let place = random.usize(..fields.len());
            damage(fields.values_mut().nth(place).unwrap(), random);
        }
        _ => {}
    }
}

#[test]
fn no_damaged_certificate_proves_an_incomplete_suite() {
    let cases = cases();
    let mut random = fastrand::Rng::with_seed(1);
    let mut readable = 0;
    for case in &cases {
        let mut text = Vec::new();
        let certificate = case.whole.certificate().unwrap();
        iots_emit::proof::write(&certificate, case.whole.alphabet(), &mut text).unwrap();
        let whole: Value = serde_json::from_slice(&text).unwrap();
        assert!(hold(&cases, &whole.to_string()));

        for _ in 0..100 {
            let mut damaged = whole.clone();
            for _ in 0..random.usize(1..4) {
                let field = random.choice(["parents", "identifiers", "argument"]);
                damage(&mut damaged[field.unwrap()], &mut random);
            }
            readable += usize::from(hold(&cases, &damaged.to_string()));
        }
    }
    assert!(readable > 100, "{readable}");
}
