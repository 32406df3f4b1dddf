//! Nothing between a snapshot and the bus allocates.

use pagefb::unstable::Bitmap;

use crate::support::noise;
use crate::support::rig::{Rig, every_wiring};

#[test]
fn a_frame_allocates_nothing() {
    let mut rng = fastrand::Rng::with_seed(1);
    for wiring in every_wiring() {
        let mut rig = Rig::running(&format!("{wiring}rotate = 90\ntransfer_cost = 0"));
        for step in 0..9 {
            let (before, fresh) = (rig.picture.clone(), noise(&rig.picture, &mut rng));
            match step % 3 {
                0 => rig.picture = fresh,
                1 => rig.picture.blit(&before, 3, 0),
                // A great many spans.
                _ => (0..before.height())
                    .step_by(8)
                    .for_each(|y| rig.picture.blit(&line(&fresh), 0, y as i32)),
            }
            assert_eq!(
                allocation_counter::measure(|| assert!(rig.try_apply())).count_total,
                0,
                "{wiring}"
            );
        }
        rig.assert_right();
    }
}

fn line(picture: &Bitmap) -> Bitmap {
    Bitmap::from_fn(picture.width(), 1, picture.depth(), |x, _| picture.get(x, 0))
}
