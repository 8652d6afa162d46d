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
