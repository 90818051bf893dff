//! The screens must change no count, whatever the data.

use super::*;
use crate::step_down::{self, WHOLE};
use crate::{Form, Largest, Length, Method, Request, Stream, instruction_sets, run};

const FORMS: [Form; 4] = [Form::Quadratic, Form::TwoSided, Form::Greater, Form::Less];
const KINDS: usize = 8;

fn scores(kind: usize, len: usize, stream: &mut Stream) -> Vec<f64> {
    let score = |index: usize| {
        let value = stream.uniform() + stream.uniform() - 0.98;
        match kind {
            0 => value,
            1 => (3.0 * value).round(),
            2 => (30.0 * value).round() / 10.0,
            3 => (0.7 * value).round(),
            4 => value / stream.uniform(),
            5 => value * if index < 4 { 1e6 } else { 1.0 },
            // Ties that a trace of noise breaks, by more and by less than rounding error.
            6 => (3.0 * value).round() + 1e-11 * value,
            _ => (3.0 * value).round() + 2e-14 * value,
        }
    };
    (0..len).map(score).collect()
}

/// The same statistic, with nothing that a screen could use.
struct Plain<S>(S);

impl<S: Statistic> Statistic for Plain<S> {
    fn width(&self) -> usize {
        self.0.width()
    }

    fn observed(&self) -> f64 {
        self.0.observed()
    }

    fn cutoff(&self) -> Cutoff {
        self.0.cutoff()
    }

    fn evaluate(&self, sums: Sums<'_>, out: &mut [f64], level: Level) {
        self.0.evaluate(sums, out, level);
    }
}

fn assert_screen_agrees<S: Statistic>(test: &Test<Flips, S>, case: &str) {
    let request = Request::new(Method::MonteCarlo, 1024 + 601, 1);
    let full = run(test, Request { keep_null: true, ..request }, &Control::serial()).unwrap();
    for (name, level) in instruction_sets() {
        let screened = run(test, request, &Control::new(1, level)).unwrap();
        assert_eq!(screened.tally.extreme, full.tally.extreme, "{case} on {name}");
    }
}

#[test]
fn one_test_counts_as_it_does_in_full() {
    let stream = &mut Stream::new(1, 0, 0);
    for n in [12, 17, 40, 64, 65, 300, 2100] {
        for kind in 0..KINDS {
            let widths = FORMS.map(|form| (1, form)).into_iter();
            for (width, form) in widths.chain([2, 5].map(|width| (width, Form::Quadratic))) {
                let (scores, case) =
                    (scores(kind, n * width, stream), format!("{n} {kind} {width}"));
                assert_screen_agrees(&SignFlips::new(&scores, &scores, width, 0.0, form), &case);
                let (group, each) = each_column(&scores, &FORMS.repeat(2)[1..=width], 0.0);
                assert_screen_agrees(&Test { group, statistic: Largest::new(each) }, &case);
            }
        }
    }
}

#[test]
fn the_screen_keeps_going_on_ordinary_data() {
    let scores = scores(0, 2000, &mut Stream::new(2, 0, 0));
    let Test { group, statistic } = SignFlips::new(&scores, &scores, 2, 0.0, Form::Quadratic);
    let (mut batch, control) = (FlipBatch::default(), Control::serial());
    group.draw(Draws::Random(&mut Stream::new(3, 0, 0)), 1024, &mut batch, &control).unwrap();
    let count = group.count_screened(&statistic, &mut batch, control.level());
    assert_eq!(count.is_some(), digits::shuffles_bytes(control.level()));
}

#[test]
fn single_sums_have_the_bits_of_the_batch() {
    for n in [5, 30, 64, 141] {
        let columns = [scores(4, n, &mut Stream::new(4, 0, 0))];
        let flips = SignWords::new(Draws::Random(&mut Stream::new(5, 0, 0)), n, 32);
        let (mut batch, mut supply, mut tiles) =
            (SignedSums::default(), flips.clone(), [[0; 32]; 3]);
        batch.compute(&columns, &mut flips.clone(), &Control::serial()).unwrap();
        for tile in &mut tiles {
            fearless_simd::dispatch!(Level::new(), simd => supply.next_tile(simd, tile));
        }
        let tables = sums::tables_of(&columns[0]);
        for (resample, &sum) in batch.column(0).iter().enumerate() {
            let byte = |byte: usize| tiles[byte / 8][resample].to_le_bytes()[byte % 8];
            assert_eq!(sums::sum_by_tables(&tables, |tile| tiles[tile][resample]), sum);
            assert_eq!(sums::sum_by_scores(&columns[0], byte), sum);
        }
    }
}

#[test]
fn many_tests_count_as_they_do_in_full() {
    let stream = &mut Stream::new(6, 0, 0);
    let shapes = [(1, &FORMS[..1]), (2, &FORMS[..1]), (1, &FORMS[1..2]), (1, &FORMS[1..])];
    for (n, method) in
        [(3, Method::Exact), (11, Method::Exact), (30, Method::Auto), (97, Method::Auto)]
    {
        for (width, forms) in shapes {
            let mut data: Vec<_> = (0..150).map(|i| scores(i % KINDS, n * width, stream)).collect();
            data.extend_from_within(..20);
            data.extend([0.0, 1.0, -1.0, 0.0].map(|constant| vec![constant; n * width]));
            let parts = data.iter().zip(forms.iter().cycle()).map(|(scores, &form)| {
                SignFlips::new(scores, scores, width, 0.0, form).into_parts()
            });
            let (group, statistics) = side_by_side(n, parts);
            let plain: Vec<Plain<Length>> = statistics.iter().copied().map(Plain).collect();
            let request = Request::new(method, 2500, 1);
            let full =
                step_down::count(&group, &plain, WHOLE, request, &Control::serial()).unwrap();
            for (threads, (name, level)) in (1..).zip(instruction_sets()) {
                let control = Control::new(threads, level);
                let screened =
                    step_down::count(&group, &statistics, WHOLE, request, &control).unwrap();
                assert_eq!(screened.own, full.own, "{n} {width} {forms:?} {name}");
                assert_eq!(screened.step_down, full.step_down, "{n} {width} {forms:?} {name}");
            }
        }
    }
}
