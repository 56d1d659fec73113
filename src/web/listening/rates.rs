//! How many requests each address may make.

use crate::web::headers;
use axum::http::HeaderMap;
use parking_lot::Mutex;
use quick_cache::sync::Cache;
use std::convert::Infallible;
use std::net::{IpAddr, Ipv6Addr};
use std::sync::Arc;
use std::time::{Duration, Instant};

const USUAL_PER_SECOND: u32 = 1000;
/// A client may use this much of its allowance ahead, as a viewer does when it loads.
const BURST: Duration = Duration::from_secs(10);
const ADDRESSES: usize = 100_000;

pub struct Rates {
    per_second: Option<u32>,
    proxies: Vec<IpAddr>,
    /// Until when each has used up its allowance.
    spent: Cache<IpAddr, Arc<Mutex<Instant>>>,
}

impl Rates {
    /// Without `per_second`, the server's own machine has no limit. With 0, nobody has.
    pub fn new(per_second: Option<u32>, proxies: Vec<IpAddr>) -> Self {
        Self { per_second, proxies, spent: Cache::new(ADDRESSES) }
    }

    /// Only what our own proxies have appended to `X-Forwarded-For` counts.
    pub(super) fn client(&self, peer: IpAddr, request: &HeaderMap) -> IpAddr {
        let Some(forwarded) = self
            .proxies
            .contains(&peer)
            .then(|| headers::list(request, "x-forwarded-for"))
            .flatten()
        else {
            return peer;
        };
        let mut hops = forwarded.rsplit(',').map_while(|own| own.trim().parse::<IpAddr>().ok());
        hops.find(|own| !self.proxies.contains(own)).unwrap_or(peer).to_canonical()
    }

    pub(super) fn admits(&self, client: IpAddr, now: Instant) -> bool {
        let per_second =
            self.per_second.unwrap_or(if client.is_loopback() { 0 } else { USUAL_PER_SECOND });
        let Some(cost) = Duration::from_secs(1).checked_div(per_second) else { return true };
        // One subscriber has a whole /64.
        let key = match client {
            IpAddr::V6(own) => Ipv6Addr::from_bits(own.to_bits() >> 64).into(),
            own => own,
        };
        let Ok(spent) =
            self.spent.get_or_insert_with(&key, || Ok::<_, Infallible>(Arc::new(now.into())));
        let mut spent = spent.lock();
        let after = now.max(*spent) + cost;
        let is_within = after <= now + BURST;
        *spent = if is_within { after } else { *spent };
        is_within
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_address_has_its_burst_and_then_its_rate_whatever_it_claims() {
        let [proxy, ada, bob] =
            ["10.0.0.1", "192.0.2.1", "192.0.2.2"].map(|own| own.parse().unwrap());
        let (rates, now) = (Rates::new(Some(2), vec![proxy]), Instant::now());
        let admitted = |client, seconds| {
            (0..99).filter(|_| rates.admits(client, now + Duration::from_secs(seconds))).count()
        };
        assert_eq!([admitted(ada, 0), admitted(ada, 3), admitted(bob, 3)], [20, 6, 20]);
        let claim = HeaderMap::from_iter([(
            "x-forwarded-for".parse().unwrap(),
            "192.0.2.2, 192.0.2.1".parse().unwrap(),
        )]);
        assert_eq!([rates.client(proxy, &claim), rates.client(bob, &claim)], [ada, bob]);
    }
}
