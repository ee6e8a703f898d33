# The chain of He et al. (2011): a GenCo, then a trader, then a TSO share one unit for a week.
start: 2023-01-23
days: 7
timezone: Europe/Brussels
seed: 1  # fixes the synthetic series and every other draw

storage:  # power at the grid side; the unit of He et al. (2011)
  charge_mw: 200
  discharge_mw: 400
  energy_mwh: 1200
  charge_efficiency: 0.9
  discharge_efficiency: 0.9

series:  # all synthetic; for your own data write {file: prices.csv, column: price}
  spot_price: {synthetic: spot_price}
  load: {synthetic: load, scale: 0.098}  # the GenCo's share of the national load
  regulation: {synthetic: regulation}  # MW, positive when the system needs power
  up_price: {synthetic: up_price}
  down_price: {synthetic: down_price}

auctions:  # each may also set pricing, reserve_price and rounds
  week-ahead: {gate: week}
  day-ahead: {gate: day}
  hour-ahead: {gate: hour}

agents:  # each knows its series perfectly unless it has forecasts
  genco:
    type: genco
    bids_in: [week-ahead]
    plants:  # costs per MWh: average at min_mw, marginal up to half-way, marginal above
      base: {max_mw: 700, min_mw: 350, start_cost: 100, costs: [17, 12, 14], ramp: 0.6, min_up_hours: 6, min_down_hours: 6}
      mid: {max_mw: 400, min_mw: 120, start_cost: 50, costs: [40, 30, 35], ramp: 0.8, min_up_hours: 2, min_down_hours: 2}
      peak: {max_mw: 200, min_mw: 40, start_cost: 0, costs: [80, 70, 75], ramp: 1.0, min_up_hours: 1, min_down_hours: 1}
  trader:
    type: trader
    bids_in: [day-ahead]
    resilience: -0.01  # each MW that it trades moves the price against it by this much
  tso:
    type: tso-regulation
    bids_in: [hour-ahead]
    foresight: perfect
    objective: volume  # or value
