# The owner sells the unit as virtual batteries: six lots a day, which their buyers use later.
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
  regulation: {synthetic: regulation, scale: 0.5}  # MW, positive when the system needs power
  up_price: {synthetic: up_price}
  down_price: {synthetic: down_price}
  reserve_up_price: {constant: 5}  # per MW and hour
  reserve_down_price: {constant: 3}

auctions:
  lots:
    gate: day
    lead: 16h
    sells: rights
    lots: 6  # each is a sixth of the power and of the energy
    pricing: uniform  # or first-price, or second-price
    offers: {power: 1, energy: 1}  # less keeps part of the unit for the auctions below
  # At each of these, holders first use their lots. What they leave is sold at the next.
  day-ahead: {gate: day}
  reserve: {gate: day, lead: 12h}
  regulation: {gate: intraday, step: 15min}

agents:  # any may set a strategy, such as {type: reduce-demand, factor: 0.5}
  trader:
    type: trader
    bids_in: [lots, day-ahead]
    resilience: -0.01  # each MW that it trades moves the price against it by this much
  vpp:
    type: vpp
    bids_in: [lots, reserve]
    max_action_mw: 0  # it sells bands, and trades no energy
    max_reserve_mw: 100
    reserve_hours: 1
  tso:
    type: tso-regulation
    bids_in: [lots, regulation]
    objective: value
