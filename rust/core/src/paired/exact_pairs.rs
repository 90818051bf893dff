//! The paired statistics that are made of moments, as ratios of whole numbers.
//!
//! Each is a ratio of polynomials in the signed sums of D, D S and D S^2, with S the centred sums.

use num_bigint::BigInt;

use super::Pairs;
use super::rational::{Formula, Ratio, Rational, is_zero, quadratic_form};
use super::whole::{Unit, Whole, centred, dot, split_each, times};
use crate::sign_flips::Flips;
use crate::{Form, Test};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Moment {
    Location,
    Scale,
    Spread,
    Conditional,
    Invariant,
    Normal,
    Plugin,
}

/// The sums that no flip changes: of D^2, D^2 S, D^2 S^2 and S^2.
pub struct OfPairs {
    moment: Moment,
    n: BigInt,
    dd: BigInt,
    dds: BigInt,
    ddss: BigInt,
    ss: BigInt,
    unit: Unit,
}

impl Formula for OfPairs {
    /// The statistic from the signed sums of D, D S and D S^2; for spread, its signed square.
    /// Rows and columns of each covariance are scaled so as to clear its fractions.
    fn ratio(&self, sums: &[BigInt]) -> Ratio {
        let [d, ds, dss] = sums else { unreachable!("there are three scores") };
        let Self { n, dd, dds, ddss, ss, unit, .. } = self;
        let m: BigInt = n - 1;
        // With E the flipped D less their mean, n^2 times the sum of E^2 S^2.
        let eess = || n * (n * ddss - 2 * d * dss) + d * d * ss;
        match self.moment {
            Moment::Location => Ratio(d.clone(), n * &unit.divisor),
            Moment::Scale => Ratio(ds.clone(), n * m * unit.divisor.pow(2)),
            Moment::Spread => match eess() {
                squares if is_zero(&squares) => Ratio::zero(),
                squares => Ratio(n * n * ds * BigInt::from(ds.magnitude().clone()), squares),
            },
            Moment::Conditional => quadratic_form([d, ds], [dd, dds, ddss]),
            Moment::Invariant => {
                quadratic_form([d, &(n * ds)], [dd, &(&m * dds), &(&m * &m * ddss + dd * ss)])
            }
            Moment::Normal => quadratic_form([d, &(n * ds)], [dd, &BigInt::ZERO, &(n * dd * ss)]),
            Moment::Plugin => {
                let ee = n * (n * dd - d * d);
                if is_zero(&ee) && !is_zero(d) {
                    return Ratio(BigInt::from(1), BigInt::ZERO);
                }
                let (ees, cube) = (n * (n * dds - 2 * d * ds), m.pow(3));
                let g22 = &cube * eess() - (n - 2) * n.pow(3) * ds * ds + n * &ee * ss;
                let Ratio(above, below) = quadratic_form(
                    [&(&m * d), &(n * ds)],
                    [&(n * &m * &m * ee), &(cube * ees), &g22],
                );
                Ratio(n * n * m * above, below)
            }
        }
    }

    fn statistic(&self, value: f64) -> f64 {
        match self.moment {
            Moment::Location => value * self.unit.factor,
            Moment::Scale => value * self.unit.factor * self.unit.factor,
            Moment::Spread => value.abs().sqrt().copysign(value),
            _ => value,
        }
    }

    fn df(&self) -> usize {
        let first = usize::from(!is_zero(&self.dd));
        match self.moment {
            Moment::Location => first,
            Moment::Scale | Moment::Spread => usize::from(!is_zero(&self.ddss)),
            Moment::Conditional => first + usize::from(&self.dd * &self.ddss != self.dds.pow(2)),
            _ => first * (1 + usize::from(!is_zero(&self.ss))),
        }
    }
}

/// `values` holds x, y, x, y and so on.
pub fn exact_pairs(
    values: &[f64],
    moment: Moment,
    form: Form,
) -> Test<Flips<'static>, Rational<OfPairs>> {
    let Whole { values: whole, unit } = Whole::new(values);
    let rows = whole.as_chunks().0;
    // A difference that is mere rounding error counts as none, as it does in floats.
    let difference =
        |([x, y], float): (&[BigInt; 2], f64)| if float == 0.0 { BigInt::ZERO } else { x - y };
    let d: Vec<_> = rows.iter().zip(Pairs::new(values).differences).map(difference).collect();
    let d = if moment == Moment::Spread { centred(&d) } else { d };
    let s = centred(&rows.iter().map(|[x, y]| x + y).collect::<Vec<_>>());
    let ds = times(&d, &s);
    let (dd, dds, ddss, ss) = (dot(&d, &d), dot(&d, &ds), dot(&ds, &ds), dot(&s, &s));
    let formula = OfPairs { moment, n: BigInt::from(rows.len()), dd, dds, ddss, ss, unit };

    let recentres = matches!(moment, Moment::Spread | Moment::Plugin);
    let dss = if recentres { times(&ds, &s) } else { Vec::new() };
    let (columns, limbs) =
        split_each(&[d, if moment == Moment::Location { Vec::new() } else { ds }, dss]);
    let limbs = limbs.into_iter().map(Iterator::collect).collect();
    Rational::on(Flips::new(rows.len(), columns), formula, form, limbs)
}
