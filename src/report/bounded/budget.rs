//! Dividing the room in a list fairly.

/// Splits a budget so that small claims are met whole, and the others get equal parts. Returns the
/// share of each claim.
pub fn share_out(claims: &[u64], mut budget: u64) -> Vec<u64> {
    // The smallest go first, so that what they leave of their part goes to the larger ones.
    let mut order: Vec<_> = (0..claims.len()).collect();
    order.sort_by_key(|&index| claims[index]);

    let mut shares = vec![0; claims.len()];
    for (served, &index) in order.iter().enumerate() {
        let waiting = (claims.len() - served) as u64;
        let share = claims[index].min(budget.div_ceil(waiting));
        shares[index] = share;
        budget -= share;
    }
    shares
}

#[cfg(test)]
mod tests {
    use super::share_out;

    #[test]
    fn a_budget_goes_first_to_small_claims() {
        assert_eq!(share_out(&[100, 1, 50, 2], 13), [5, 1, 5, 2]);
        assert_eq!(share_out(&[3, 1], 13), [3, 1]);
        assert_eq!(share_out(&[4, 4, 4], 2), [1, 1, 0]);
    }
}
