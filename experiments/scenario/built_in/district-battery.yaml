# Lampropoulos et al. (2015): a district's battery behind a transformer, on three levels of control.
start: 2018-12-03
days: 1
timezone: Europe/Amsterdam
resolution: 1min
seed: 1  # fixes the synthetic series and every other draw

storage:  # rated 100 kW in and 400 kW out at its terminals; these are the grid-side powers
  charge_mw: 0.111111
  discharge_mw: 0.36
  energy_mwh: 0.23
  charge_efficiency: 0.9
  discharge_efficiency: 0.9
  min_mwh: 0.046
  max_mwh: 0.207
  initial_mwh: 0.1265
  connection_mw: 0.4  # the transformer, shared with site_load

owner: {operates: [district]}  # it runs the unit itself, so no one pays for it

series:  # all synthetic; for your own data write {file: prices.csv, column: price}
  spot_price: {synthetic: spot_price}
  site_load: {synthetic: site_load}
  long_price: {synthetic: long_price}  # paid for a surplus
  short_price: {synthetic: short_price}  # charged for a shortage
  long_now: {synthetic: long_price_estimate}  # each minute's estimate for the running quarter
  short_now: {synthetic: short_price_estimate}

auctions:
  day-ahead: {gate: day, lead: 12h}
  intra-hour: {gate: real-time, clears: 12h}
  control: {gate: real-time, every: 1min, step: 1min, clears: 30min}

agents:
  district:
    type: aggregator
    bids_in: [day-ahead, intra-hour, control]
    # In the running quarter it goes by the latest minute. Further out it expects yesterday's load
    # and, as in the paper, knows the prices; add `series: spot_price` to those to take that away.
    forecasts:
      site_load: {lag: 1d, latest: site_load, within: 15min}
      long_price: {latest: long_now, within: 15min}
      short_price: {latest: short_now, within: 15min}
