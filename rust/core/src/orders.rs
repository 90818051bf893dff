//! The distinct orders of a list of labels, some of which may be equal.

/// How many distinct orders there are of classes of these sizes, if that fits in 63 bits.
pub fn order_count(sizes: impl IntoIterator<Item = usize>) -> Option<u64> {
    let (mut count, mut placed) = (1_u128, 0);
    for size in sizes {
        for member in 1..=size as u128 {
            placed += 1;
            count = count * placed / member;
            if count >> 63 != 0 {
                return None;
            }
        }
    }
    Some(count as u64)
}

/// Steps to the next order in dictionary order. The last wraps round to the first, giving false.
pub fn next_order<T: Ord>(labels: &mut [T]) -> bool {
    let Some(pivot) = labels.windows(2).rposition(|pair| pair[0] < pair[1]) else {
        labels.reverse();
        return false;
    };
    let larger = labels.iter().rposition(|label| *label > labels[pivot]);
    labels.swap(pivot, larger.expect("the pivot's neighbour is larger"));
    labels[pivot + 1..].reverse();
    true
}

/// The order numbered `number`, in dictionary order, with `sizes[label]` copies of each label.
pub fn nth_order(sizes: &[usize], number: u64) -> Vec<usize> {
    let mut left = sizes.to_vec();
    let mut orders = u128::from(order_count(left.iter().copied()).expect("listable"));
    let mut number = u128::from(number);
    let place = |places: usize| {
        let mut label = 0;
        loop {
            let starting_so = orders * left[label] as u128 / places as u128;
            if number < starting_so {
                orders = starting_so;
                left[label] -= 1;
                return label;
            }
            number -= starting_so;
            label += 1;
        }
    };
    (1..=sizes.iter().sum()).rev().map(place).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counting_numbering_and_stepping_agree() {
        assert_eq!(order_count([2, 1, 3]), Some(60));
        assert_eq!(order_count([40, 40]), None);
        let mut labels = vec![0, 0, 1, 2, 2, 2];
        for number in 0..60 {
            assert_eq!(nth_order(&[2, 1, 3], number), labels);
            assert_eq!(next_order(&mut labels), number < 59);
        }
        assert_eq!(labels, [0, 0, 1, 2, 2, 2]);
    }
}
