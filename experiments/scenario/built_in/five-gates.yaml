# Six actors over all five gates, for two weeks.
start: 2023-03-06
days: 14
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
  system_load: {synthetic: load, scale: 0.14}  # the load on the TSO's grid
  regulation: {synthetic: regulation}  # MW, positive when the system needs power
  up_price: {synthetic: up_price}
  down_price: {synthetic: down_price}
  wind: {synthetic: wind, scale: 1000}  # a farm of 1000 MW, as measured
  wind_sold: {synthetic: wind_sold, scale: 1000}  # the old forecast, which it sold
  wind_forecast: {synthetic: wind_forecast, scale: 1000}  # the updated forecast
  reserve_up_price: {constant: 6}  # per MW and hour
  reserve_down_price: {constant: 4}

auctions:  # gates that close together go in this order
  week-ahead: {gate: week}
  day-ahead: {gate: day}
  redispatch: {gate: intraday}
  intraday: {gate: intraday, lead: 2h}
  hour-ahead: {gate: hour}
  balancing: {gate: real-time}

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
    resilience: -0.01
    forecasts: {spot_price: {noise: 10}}
  vpp:  # the trader's rival
    type: vpp
    bids_in: [day-ahead]
    max_action_mw: 100
    max_reserve_mw: 100
    reserve_hours: 1
    forecasts: {spot_price: {lag: 7d}}
  grid:  # the three nodes of He and Delarue (2010), appendix D
    type: tso-redispatch
    bids_in: [redispatch]
    series: {load: system_load, wind: wind_sold}  # what it reads in place of load and wind
    storage_node: centre
    wind_node: coast
    load_shares: {north: 0.2, centre: 0.5, coast: 0.3}
    lines:
      - {from: north, to: centre, capacity_mw: 1500}
      - {from: north, to: coast, capacity_mw: 1500}
      - {from: centre, to: coast, capacity_mw: 280}
    plants:
      p1: {node: north, max_mw: 800, min_mw: 400, start_cost: 3000, costs: [17.5, 12, 14], ramp: 0.6, min_up_hours: 6, min_down_hours: 6}
      p2: {node: north, max_mw: 300, min_mw: 90, start_cost: 2000, costs: [40, 30, 35], ramp: 0.8, min_up_hours: 3, min_down_hours: 3}
      p3: {node: centre, max_mw: 200, min_mw: 40, start_cost: 4, costs: [80, 70, 75], ramp: 1.0, min_up_hours: 1, min_down_hours: 1}
      p4: {node: coast, max_mw: 400, min_mw: 120, start_cost: 2000, costs: [35, 25, 30], ramp: 0.7, min_up_hours: 2, min_down_hours: 2}
      p5: {node: coast, max_mw: 150, min_mw: 75, start_cost: 4, costs: [74, 65, 70], ramp: 1.0, min_up_hours: 1, min_down_hours: 1}
  wind:  # bids again each hour, as its forecast sharpens
    type: wind
    bids_in: [intraday, hour-ahead]
    scheme: feed-in
    tariff: 78  # per MWh delivered
    forecasts: {wind: {series: wind_forecast, sharpens: 6h}}
  tso:  # learns each quarter's need only as it starts
    type: tso-regulation
    bids_in: [balancing]
    foresight: none
    objective: value
