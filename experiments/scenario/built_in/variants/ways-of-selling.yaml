# Five ways of using the unit of contested-chain, as overrides of its keys.
run-it:  # the owner trades and sells reserve itself, and lets nothing
  agents.tso: null
  series.regulation: null
  series.up_price: null
  series.down_price: null
  coalitions: {desk: {members: [trader, vpp]}}
  owner.operates: [desk, balancer]
first-price: {}
second-price: &second_price
  auctions.day-ahead.pricing: second-price
  auctions.real-time.pricing: second-price
reserve-and-hold-back:
  <<: *second_price
  auctions.day-ahead.offers: {power: 0.5, energy: 0.5}
  auctions.day-ahead.reserve_price: 5000
  auctions.real-time.reserve_price: 1000
rights:  # four lots a day; what their holders leave is still sold
  auctions.lots: {display_name: Lots, gate: day, lead: 16h, sells: rights, lots: 4, pricing: uniform}
  agents.trader.bids_in: [lots, day-ahead]
  agents.vpp.bids_in: [lots, day-ahead]
  agents.tso.bids_in: [lots, real-time]
  agents.balancer.bids_in: [lots, real-time]
