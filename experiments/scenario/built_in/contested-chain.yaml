# Unlike rivals at a day-ahead and a real-time gate, on honest forecasts and one price.
# `stackbid equilibrium` finds what they would pay. The README has the command.
start: 2023-03-06
days: 7
timezone: Europe/Brussels
resolution: 1h
currency: EUR
seed: 1  # fixes the synthetic series and every other draw

storage:  # power at the grid side; the unit of He et al. (2011)
  charge_mw: 200
  discharge_mw: 400
  energy_mwh: 1200
  charge_efficiency: 0.9
  discharge_efficiency: 0.9

owner: {}  # it only lets the unit, so it earns what the winners pay

series:  # all synthetic; for your own data write {file: prices.csv, column: price}
  spot_price: {synthetic: spot_price}
  regulation: {synthetic: regulation}  # MW, positive when the system needs power
  up_price: {synthetic: up_price}
  down_price: {synthetic: down_price}
  imbalance_price: {synthetic: imbalance_price}
  reserve_up_price: {constant: 6}  # per MW and hour
  reserve_down_price: {constant: 4}

markets:
  spot_price: {impact: 0.01}  # each MW that anyone buys raises it by this much

auctions:
  day-ahead: {display_name: Day-ahead, gate: day}
  real-time: {display_name: Real time, gate: real-time, every: 1h}

# Each agent fits its forecasts on the last three weeks. In real time it also sees the coming hour.
agents:
  trader:  # buys low and sells high on the day-ahead market
    display_name: Trader
    type: trader
    bids_in: [day-ahead]
    forecasts: {spot_price: &fitted {fit: 21d}}
  vpp:  # sells reserve, and trades a little beside it
    display_name: Virtual power plant
    type: vpp
    bids_in: [day-ahead]
    max_action_mw: 50
    max_reserve_mw: 40
    reserve_hours: 1
    forecasts: {spot_price: *fitted}
  tso:  # serves the system's need for regulation, and restores the level at night
    display_name: System operator
    type: tso-regulation
    bids_in: [real-time]
    foresight: none
    partial: true
    objective: value
    forecasts:
      spot_price: *fitted
      regulation: &coming_hour {fit: 21d, sharpens: 1h}
      up_price: *coming_hour
      down_price: *coming_hour
  balancer:  # deviates on purpose, and is settled at the imbalance price
    display_name: Imbalance trader
    type: trader
    bids_in: [real-time]
    prices: {real-time: imbalance_price}
    max_action_mw: 40  # too little to turn the system's imbalance round
    forecasts: {imbalance_price: *coming_hour}
