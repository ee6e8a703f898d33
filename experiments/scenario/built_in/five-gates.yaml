# Six actors compete for one unit for two weeks, at gates from a week ahead down to real time.
start: 2023-03-06
days: 14
timezone: Europe/Brussels
currency: EUR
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
  system_load: {synthetic: load, scale: 0.28}  # the load on the grid operator's network
  regulation: {synthetic: regulation}  # MW, positive when the system needs power
  up_price: {synthetic: up_price}
  down_price: {synthetic: down_price}
  wind: {synthetic: wind, scale: 1000}  # a farm of 1000 MW, as measured
  wind_sold: {synthetic: wind_sold, scale: 1000, published: 12h}  # the forecast that it sold
  wind_forecast: {synthetic: wind_forecast, scale: 1000}  # the updated forecast
  reserve_up_price: {constant: 6}  # per MW and hour
  reserve_down_price: {constant: 4}

# `offers` is how much of the unit may have been sold once an auction is over. Holding the rest back
# gives later buyers more and earlier ones less; `stackbid search` can find the shares that pay best.
# A winner pays its own price unless `pricing` says otherwise, and at least any `reserve_price`.
auctions:
  week-ahead:
    display_name: Week-ahead
    gate: week
    offers: {power: 0.4, energy: 0.6}
    pricing: second-price
    reserve_price: 5000
  day-ahead: {display_name: Day-ahead, gate: day, offers: {power: 0.6, energy: 0.8}}
  redispatch:
    display_name: Redispatch
    gate: intraday
    offers: {power: 0.7, energy: 0.85}
    reserve_price: 1000
  intraday: {display_name: Intraday, gate: intraday, lead: 2h, offers: {power: 0.7, energy: 0.85}}
  hour-ahead: {display_name: Hour-ahead, gate: hour, step: 1h, offers: {power: 0.7, energy: 0.85}}
  balancing: {display_name: Balancing, gate: real-time, reserve_price: 50}

# Each agent forecasts its series with a model that it fits on the last three weeks. Without
# `forecasts` it would know them perfectly. `shade` bids a share of the value.
agents:
  genco:  # spares its dearest plants
    display_name: Generator
    type: genco
    bids_in: [week-ahead]
    strategy: truthful  # under second price, a lower bid would not lower its payment
    forecasts: {load: {fit: 21d}}
    plants:  # costs per MWh: average at min_mw, marginal up to half-way, marginal above
      base: {max_mw: 700, min_mw: 350, start_cost: 300, costs: [50, 36, 42], ramp: 0.6, min_up_hours: 6, min_down_hours: 6}
      mid: {max_mw: 250, costs: [90, 90, 105], ramp: 0.8}
      peak: {max_mw: 400, costs: [210, 210, 225]}
  trader:  # buys low and sells high, and tries again as it learns the latest prices
    display_name: Trader
    type: trader
    bids_in: [week-ahead, day-ahead, intraday, hour-ahead]
    strategy: {type: shade, factor: 0.6}
    resilience: -0.01  # each MW that it trades moves the price against it by this much
    max_action_mw: 600  # its position over all four gates
    forecasts: {spot_price: {fit: 21d}}
  vpp:  # trades energy and sells reserve
    display_name: Virtual power plant
    type: vpp
    bids_in: [day-ahead, intraday]
    strategy: {type: shade, factor: 0.6}
    max_action_mw: 100
    max_reserve_mw: 60
    reserve_hours: 1
    forecasts: {spot_price: {fit: 21d}}
  # The grid operator must curtail the wind that the coast's line cannot carry, and replace it
  # inland. The unit stands inland and spares it the dearest plants. Since no plant stands on the
  # coast, what others do with the unit afterwards cannot load that line.
  grid:
    display_name: Grid operator
    type: tso-redispatch
    bids_in: [redispatch]
    strategy: {type: shade, factor: 0.2}  # relief that it plans on a forecast often misses
    firm: true  # no later award may undo what it bought
    max_action_mw: 100
    series: {load: system_load, wind: wind_sold}  # what it reads in place of load and wind
    forecasts: {load: {fit: 21d}}
    storage_node: centre
    wind_node: coast
    load_shares: {north: 0.3, centre: 0.65, coast: 0.05}
    lines:
      - {from: north, to: centre, capacity_mw: 1500}
      - {from: north, to: centre, capacity_mw: 1500}
      - {from: centre, to: coast, capacity_mw: 280}
    plants:
      p1: {node: north, max_mw: 2000, min_mw: 400, start_cost: 9000, costs: [50, 36, 42], ramp: 0.6, min_up_hours: 6, min_down_hours: 6}
      p2: {node: north, max_mw: 500, min_mw: 90, start_cost: 2000, costs: [100, 90, 105], ramp: 0.8, min_up_hours: 3, min_down_hours: 3}
      p3: {node: centre, max_mw: 600, costs: [210, 210, 225]}
      p4: {node: centre, max_mw: 400, min_mw: 120, start_cost: 2000, costs: [85, 75, 90], ramp: 0.7, min_up_hours: 2, min_down_hours: 2}
      p5: {node: centre, max_mw: 300, costs: [195, 195, 210]}
  wind:  # pays for missing what it sold, and bids each hour as the weather clears
    display_name: Wind farm
    type: wind
    bids_in: [hour-ahead]
    strategy: {type: shade, factor: 0.5}
    scheme: feed-in
    tariff: 78  # per MWh delivered
    penalty: 25  # per MWh of deviation beyond a fifth of its output
    forecasts:  # the weather forecast, which it calibrates and which improves towards delivery
      wind: {series: wind_forecast, fit: 21d, sharpens: 24h, scenarios: 5}
  tso:  # balances the system, and learns each quarter's need only as it starts
    display_name: System operator
    type: tso-regulation
    bids_in: [balancing]
    strategy: {type: shade, factor: 0.7}
    foresight: none
    objective: value
    forecasts:
      spot_price: {fit: 21d}
      regulation: &coming_quarter {fit: 21d, sharpens: 15min}  # exact for that quarter alone
      up_price: *coming_quarter
      down_price: *coming_quarter
