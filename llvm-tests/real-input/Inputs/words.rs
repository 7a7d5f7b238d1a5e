use std::collections::BTreeMap;

fn mix(total: &mut u128, cells: &[u32], step: usize) {
    for window in cells.windows(2).step_by(step) {
        let ratio = window[0] / window[1].max(1);
        *total = total.wrapping_mul(0x1_0000_0001_b3) ^ u128::from(if window[0] & 1 == 1 { ratio } else { window[1] });
    }
}

#[no_mangle]
pub extern "C" fn main(count: i32) -> i32 {
    let mut cells: Vec<u32> = (1..200u32).map(|k| k.wrapping_mul(2_654_435_761) >> (k % 13)).collect();
    cells.sort_by_key(|cell| cell % 1000);
    let (mut total, mut words) = (0, BTreeMap::new());
    mix(&mut total, &cells, count as usize + 1);
    cells.iter().for_each(|cell| *words.entry(format!("{:x}", cell % 23)).or_insert(0) += 1);
    let outside = std::panic::catch_unwind(|| cells[500 * count as usize]);
    println!("{total} {words:?} {}", outside.is_err());
    0
}
