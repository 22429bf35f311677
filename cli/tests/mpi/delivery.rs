//! What the transport promises, tried with bare workers.

use std::{
    sync::atomic::{AtomicUsize, Ordering},
    thread,
    time::Duration,
};

use warpdevs_kernel::{
    LpId,
    protocol::Step,
    transport::{Batch, Endpoint, Transport, Worker},
};

use crate::relaunch::on_ranks;

struct Stepped<F>(F);

impl<F: FnMut(&mut dyn Endpoint) -> Step> Worker for Stepped<F> {
    fn step(&mut self, endpoint: &mut dyn Endpoint) -> Step {
        self.0(endpoint)
    }
}

fn bytes_of(batch: &Batch) -> Vec<u8> {
    let mut bytes = Vec::new();
    batch.encode(&mut bytes).unwrap();
    bytes
}

#[test]
fn batches_of_any_size_keep_their_order_between_any_two_lps() {
    // Empty, small, about one chunk, and more than a window.
    const SIZES: [usize; 10] = [0, 1, 3_000_000, 5, 32_751, 32_752, 32_753, 0, 700_000, 9];
    let content = |from: LpId, to: LpId, nth: usize| -> Vec<u8> {
        (0..SIZES[nth]).map(|at| ((at + nth + 7 * from.index() + 31 * to.index()) % 251) as u8).collect()
    };
    on_ranks(3, |world| {
        for threads in [1, 2] {
            let (transport, received) = (world.transport(threads), &AtomicUsize::new(0));
            let lps = transport.lps();
            let worker = |lp| {
                let (mut sent, mut heard) = (0, vec![0; lps as usize]);
                move |endpoint: &mut dyn Endpoint| {
                    while let Some(batch) = endpoint.receive() {
                        let nth = &mut heard[batch.sender().index()];
                        let is_intact = bytes_of(&batch) == content(batch.sender(), lp, *nth);
                        received.fetch_add(usize::from(is_intact), Ordering::Relaxed);
                        *nth += 1;
                    }
                    if sent == SIZES.len() {
                        let has_all = heard.iter().sum::<usize>() == (lps as usize - 1) * SIZES.len();
                        return if has_all { Step::Done } else { Step::Idle };
                    }
                    for to in (0..lps).map(LpId::new).filter(|&to| to != lp) {
                        endpoint.send(to, Batch::from_bytes(lp, content(lp, to, sent)));
                    }
                    sent += 1;
                    Step::Worked
                }
            };
            transport.run(&|lp| Box::new(Stepped(worker(lp)))).unwrap();
            assert_eq!(received.load(Ordering::Relaxed), (threads * (lps - 1)) as usize * SIZES.len());
        }
    });
}

#[test]
fn a_slow_receiver_holds_its_sender_back() {
    const SIZE: usize = 1000;
    const BATCHES: usize = 30_000;
    on_ranks(2, |world| {
        // Between threads that call MPI, and between threads that relay.
        for threads in [1, 2] {
            let (sender, receiver) = (LpId::new(threads - 1), LpId::new(2 * threads - 1));
            let (greatest_lead, congested) = (&AtomicUsize::new(0), &AtomicUsize::new(0));
            let worker = |lp| {
                let (mut sent, mut received) = (0, 0);
                move |endpoint: &mut dyn Endpoint| {
                    if lp == receiver {
                        thread::sleep(Duration::from_millis(10));
                        received += std::iter::from_fn(|| endpoint.receive()).count();
                        endpoint.send(sender, Batch::from_bytes(lp, received.to_le_bytes().into()));
                    }
                    while let Some(batch) = (lp == sender).then(|| endpoint.receive()).flatten() {
                        received = usize::from_le_bytes(bytes_of(&batch).try_into().unwrap());
                    }
                    match lp {
                        _ if received == BATCHES || ![sender, receiver].contains(&lp) => Step::Done,
                        _ if lp == receiver || sent == BATCHES => Step::Idle,
                        _ if endpoint.is_congested() => (congested.fetch_add(1, Ordering::Relaxed), Step::Idle).1,
                        _ => {
                            endpoint.send(receiver, Batch::from_bytes(lp, vec![0; SIZE]));
                            sent += 1;
                            greatest_lead.fetch_max(sent - received, Ordering::Relaxed);
                            Step::Worked
                        }
                    }
                }
            };
            world.transport(threads).run(&|lp| Box::new(Stepped(worker(lp)))).unwrap();
            if world.rank() == 0 {
                assert!(congested.load(Ordering::Relaxed) > 0);
                assert!(greatest_lead.load(Ordering::Relaxed) < BATCHES / 3, "{greatest_lead:?}");
            }
        }
    });
}

#[test]
fn batches_in_flight_when_a_run_ends_do_not_reach_the_next() {
    on_ranks(3, |world| {
        let transport = world.transport(1);
        let next = |lp: LpId| LpId::new((lp.get() + 1) % 3);
        for run in 0..10 {
            let worker = |lp| {
                let mut has_sent = false;
                move |endpoint: &mut dyn Endpoint| {
                    if !std::mem::replace(&mut has_sent, true) {
                        (0..40).for_each(|_| endpoint.send(next(lp), Batch::from_bytes(lp, vec![run; 50_000])));
                    }
                    endpoint.receive().map_or(Step::Idle, |batch| {
                        assert_eq!(bytes_of(&batch)[0], run);
                        Step::Done
                    })
                }
            };
            transport.run(&|lp| Box::new(Stepped(worker(lp)))).unwrap();
        }
    });
}
