# The synthetic timetable that _timetable.py writes.
name: demo

tables:
  flight:
    key: flight
    show: airline origin destination departs arrives stops fare
    indexes: origin destination
    links:
      carrier: airline = carrier.airline
      schedule: flight = schedule.flight
  carrier: {key: airline}
  schedule: {key: flight day}

types:
  city: {}
  airline: {}
  day: {}
  period: {}

predicates:
  flight: {args: flight}
  from: {args: flight city, sql: "{0.origin} = {1}"}
  to: {args: flight city, sql: "{0.destination} = {1}"}
  with: {args: flight airline, sql: "{0.airline} = {1}"}
  day: {args: flight day, sql: "{0.schedule.day} = {1}"}
  nonstop: {args: flight, sql: "{0.stops} = 0"}
  during:
    - {args: "flight morning:period", sql: "{0.departs} < '12:00'"}
    - {args: "flight afternoon:period", sql: "{0.departs} BETWEEN '12:00' AND '17:59'"}
    - {args: "flight evening:period", sql: "{0.departs} >= '18:00'"}

functions:
  fare: {args: flight, sql: "{0.fare}"}
  departs: {args: flight, sql: "{0.departs}"}
  carrier: {args: flight, entity: 0.carrier}

names:
  CITY: {type: city, sql: SELECT DISTINCT origin FROM flight}
  AIRLINE: {type: airline, sql: SELECT airline FROM carrier}
  DAY: {type: day, sql: SELECT DISTINCT day FROM schedule}
  PERIOD: {type: period, aliases: {morning: morning, afternoon: afternoon, evening: evening}}

fillers: a about and are find fly go i in is list me need of on one only please show the there ticket what which with
bridges: depart departing leave leaves leaving serve served serving

grammar: |
  NOMINAL -> 'flight' {(!noun flight)} | 'flights' {(!noun flight)} | 'airlines' {(!noun carrier)}
  NOMINAL -> 'fares' {(!ask (fare _))} | 'prices' {(!ask (fare _))} | 'how much' {(!ask (fare _))} | 'how many' {!count}
  MODIFIER -> 'from' CITY {(from _ $2)} | 'to' CITY {(to _ $2)} | 'between' CITY 'and' CITY {(from _ $2) (to _ $4)}
  MODIFIER -> DAY {(day _ $1)} | PERIOD {(during _ $1)} | AIRLINE {(with _ $1)} | 'nonstop' {(nonstop _)}
  MODIFIER -> 'cheapest' {(!least (fare _))} | 'earliest' {(!least (departs _))} | 'last' {(!most (departs _))}
  MODIFIER -> 'those' {!refer} | 'their' {!refer} | 'return' {!back} | 'then' {!onward} | 'start over' {!reset}
  MODIFIER -> 'from' UNKNOWN {!unclear} | 'to' UNKNOWN {!unclear}

slots:
  from.city: (from _ @city)
  to.city: (to _ @city)
  depart.day: (day _ @day)
  depart.period: (during _ @period)
  airline: (with _ @airline)
  stops: (nonstop _)
  rank: {cheapest: (!least (fare _)), last: (!most (departs _)), else: (!least (departs _))}

intents: {flight: (!ask flight), fare: (!ask (fare _)), airline: (!ask carrier)}

dialogue: {table: flight, ends: from to}

says: {flight: flights, from: "from {}", to: "to {}", with: "with {}", day: "on {}", during: "in the {}", departs: time}
