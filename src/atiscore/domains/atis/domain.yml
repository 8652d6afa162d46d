# The ATIS-3 database and its lambda-calculus forms. docs/answering.md explains each section.
# Periods, margins and dates follow the reference SQL of the training and development sets.
name: atis
include: speech.yml slots.yml
ignore: COL_TBL TBL_TBL

tables:
  flight:
    file: FLIGHT
    columns: flight_id flight_days from_airport to_airport departure_time arrival_time airline_flight airline_code
      flight_number aircraft_code_sequence meal_code stops connections dual_carrier time_elapsed
    key: flight_id
    show: airline_flight from_airport to_airport departure_time arrival_time stops flight_days
    indexes: flight_number from_airport+to_airport
    links:
      airline: shared airline_code = airline.airline_code
      origin: from_airport = airport_service.airport_code
      destination: to_airport = airport_service.airport_code
      from: from_airport = airport.airport_code
      to: to_airport = airport.airport_code
      fares: shared flight_id = flight_fare.flight_id
      stop: flight_id = flight_stop.flight_id
      leg: flight_id = flight_leg.flight_id
      equipment: shared aircraft_code_sequence = equipment_sequence.aircraft_code_sequence
      food: meal_code = food_service.meal_code
      days: flight_days = days.days_code
  fare:
    file: FARE
    columns: fare_id from_airport to_airport fare_basis_code fare_airline restriction_code one_direction_cost
      round_trip_cost round_trip_required
    key: fare_id
    show: fare_airline from_airport to_airport fare_basis_code one_direction_cost round_trip_cost restriction_code
    indexes: from_airport to_airport
    links:
      basis: shared fare_basis_code = fare_basis.fare_basis_code
      restriction: shared restriction_code = restriction.restriction_code
  flight_fare:
    file: FLT_FARE
    columns: flight_id fare_id
    links:
      fare: shared fare_id = fare.fare_id
  fare_basis:
    file: FARE_BAS
    columns: fare_basis_code booking_class class_type premium economy discounted night season basis_days
    key: fare_basis_code
    show: booking_class class_type economy discounted night season basis_days
    links:
      class: shared booking_class = class_of_service.booking_class
  class_of_service:
    file: CLS_SVC
    columns: booking_class rank class_description
    key: booking_class
    show: class_description
  restriction:
    file: RESTRICT
    columns: restriction_code advance_purchase stopovers saturday_stay_required minimum_stay maximum_stay application
      no_discounts
    key: restriction_code
    show: advance_purchase stopovers saturday_stay_required minimum_stay maximum_stay application
  airline:
    file: AIRLINE
    columns: airline_code airline_name note
    key: airline_code
    show: airline_name
    links:
      flight: airline_code = flight.airline_code
  airport:
    file: AIRPORT
    columns: airport_code airport_name airport_location state_code country_name time_zone_code minimum_connect_time
    key: airport_code
    show: airport_name airport_location
    links:
      service: airport_code = airport_service.airport_code
  airport_service:
    file: AIRPTSVC
    columns: city_code airport_code miles_distant direction minutes_distant
    key: city_code airport_code
    show: miles_distant minutes_distant
    links:
      city: city_code = city.city_code
  city:
    file: CITY
    columns: city_code city_name state_code country_name time_zone_code
    key: city_code
    show: city_name state_code
    indexes: city_name
    links:
      service: city_code = airport_service.city_code
      state: state_code = state.state_code
      zone: time_zone_code = time_zone.time_zone_code
  state:
    file: STATE
    columns: state_code state_name country_name
    key: state_code
    show: state_name
  time_zone:
    file: TIMEZONE
    columns: time_zone_code time_zone_name hours_from_gmt
    key: time_zone_code
    show: time_zone_name hours_from_gmt
  ground_service:
    file: GRND_SVC
    columns: city_code airport_code transport_type ground_fare
    key: transport_type city_code airport_code
    show: ground_fare
    links:
      city: city_code = city.city_code
      service: airport_code = airport_service.airport_code
  aircraft:
    file: AIRCRAFT
    columns: aircraft_code aircraft_description manufacturer basic_type engines propulsion wide_body wing_span length
      weight capacity pay_load cruising_speed range_miles pressurized
    key: aircraft_code
    show: aircraft_description capacity
    links:
      equipment: aircraft_code = equipment_sequence.aircraft_code
  equipment_sequence:
    file: EQP_SEQ
    columns: aircraft_code_sequence aircraft_code
    links:
      aircraft: shared aircraft_code = aircraft.aircraft_code
      flight: aircraft_code_sequence = flight.aircraft_code_sequence
  flight_stop:
    file: FLT_STOP
    columns: flight_id stop_number stop_days stop_airport arrival_time arrival_airline arrival_flight_number
      departure_time departure_airline departure_flight_number stop_time
    links:
      service: stop_airport = airport_service.airport_code
      airport: stop_airport = airport.airport_code
  flight_leg:
    file: FLT_LEG
    columns: flight_id leg_number leg_flight
    links:
      flight: leg_flight = flight.flight_id
  food_service:
    file: FOOD_SVC
    columns: meal_code meal_number compartment meal_description
    key: meal_code meal_number compartment
    show: meal_description
  days:
    file: DAYS
    columns: days_code day_name
    key: day_name days_code
    links:
      date: day_name = date_day.day_name
  date_day:
    file: DATE_DAY
    columns: month_number day_number year day_name
    indexes: month_number day_number
  month:
    file: MONTH
    columns: month_number month_name
    key: month_number
    show: month_name
  time_interval:
    file: INTERVAL
    columns: period begin_time end_time
  code_description:
    file: CODEDESC
    columns: code description
    key: code
    show: description
  compartment_class:
    file: COMP_CLS
    columns: compartment class_type
  dual_carrier:
    file: DUAL_CAR
    columns: main_airline low_flight_number high_flight_number dual_airline service_name

types:
  ci:
    table: city
    match: "{0.city_name} = {1}"
    upper: true
    values: {st_louis: ST. LOUIS, st_paul: ST. PAUL, st_petersburg: ST. PETERSBURG}
  ap: {table: airport, match: "{0.airport_code} = {1}", upper: true, values: {dallas: DFW, stapelton: DEN}}
  al:
    table: airline
    match: "{0.airline_code} = {1} OR length({1}) > 2 AND instr({0.airline_name}, {1}) = 1"
    upper: true
  st: {table: state, match: "{1} IN ({0.state_name}, {0.state_code})", upper: true}
  ac: {table: aircraft, match: "{1} IN ({0.aircraft_code}, {0.basic_type})", upper: true}
  fb: {table: fare_basis, match: "{0.fare_basis_code} = {1}", upper: true}
  dc: {table: days, match: "{0.days_code} = {1}", upper: true}
  # The forms give meal codes and restrictions one type.
  rc:
    table: food_service
    match: "{0.meal_code} = {1}"
    values: {b: B, s: S, s_: S/, d_s: D/S, sd_d: SD/D, ls: LS}
    otherwise: restriction_code
  restriction_code:
    table: restriction
    match: "{0.restriction_code} = {1} OR instr({0.restriction_code}, {1} || '/') = 1"
    upper: true
    underscore: /
  da: {upper: true}
  cl: {upper: true}
  me: {upper: true}
  mf: {upper: true}
  bat: {upper: true}
  pd: {}
  mn:
    number: true
    values: {january: 1, february: 2, march: 3, april: 4, may: 5, june: 6, july: 7, august: 8, september: 9,
      october: 10, november: 11, december: 12}
  dn: {number: true}
  yr: {number: true}
  ti: {clock: 700}
  fn: {number: true}
  do: {number: true}
  hr: {number: true}
  i: {number: true}

macros:
  # The timetable is frozen, and so is the calendar: a date is in 1991 and tomorrow is 20 January.
  today: "'1991-01-19'"
  after_tomorrow: "'1991-01-21'"
  tomorrow: "'1991-01-20'"
  # Days of the week are numbered from Sunday, as strftime does.
  codes: SELECT days_code FROM days WHERE instr('SUNMONTUEWEDTHUFRISAT', substr(day_name, 1, 3)) / 3
  weekday: (instr('SUNMONTUEWEDTHUFRISAT', substr({1}, 1, 3)) / 3)
  date: strftime('%w', printf('1991-%02d-%02d', {month}, {1})) + 0
  dated: strftime('%w', printf('%04d-%02d-%02d', {year}, {month}, {1})) + 0
  arrival_date: strftime('%w', printf('1991-%02d-%02d', {month_arrival}, {1}))
  airports: SELECT airport_code FROM airport_service WHERE city_code IN {1}
  flies: "{0.flight_days} IN"
  valid: "{0.fares.fare.basis.basis_days} IN"
  overnight: ({0.departure_time} > {0.arrival_time} AND ({0.time_elapsed} >= 60 OR {0.arrival_time} < 41))
  eve: "@weekday + 6"
  # Within half an hour, on a clock that wraps at midnight.
  near: "- {1} / 100 * 60 - {1} % 100 + 2910) % 1440 <= 60"
  dep: "{0.departure_time}"
  arr: "{0.arrival_time}"

predicates:
  flight: {args: flight}
  city: {args: city}
  airport:
    - {args: airport}
    - {args: city airport, sql: "{1.service.city_code} IN {0}"}
  aircraft:
    - {args: aircraft}
    - {args: flight aircraft, sql: "{0.equipment.aircraft_code} IN {1}"}
  aircraft_code:t: {args: aircraft}
  class_of_service: {args: class_of_service}
  booking_class:t: {args: class_of_service}
  time_zone_code: {args: time_zone}
  meal:t: {args: food_service}
  meal_code:
    - {args: food_service}
    - {args: flight food_service, sql: "{0.meal_code} IN {1}"}
  restriction_code: {args: restriction}
  ground_transport: {args: ground_service}

  # A named city becomes a short list of airports, which the index on routes serves.
  from:
    - {args: flight ci, sql: "{0.from_airport} IN (@airports)"}
    - {args: flight airport, sql: "{0.from_airport} IN {1}"}
    - {args: flight city, sql: "{0.origin.city_code} IN {1}"}
    - {args: flight state, sql: "{0.origin.city.state_code} IN {1}"}
    - {args: ground_service airport, sql: "{0.airport_code} IN {1}"}
    - {args: ground_service city, sql: "{0.service.city_code} IN {1}"}
  to:
    - {args: flight ci, sql: "{0.to_airport} IN (@airports)"}
    - {args: flight airport, sql: "{0.to_airport} IN {1}"}
    - {args: flight city, sql: "{0.destination.city_code} IN {1}"}
    - {args: flight state, sql: "{0.destination.city.state_code} IN {1}"}
    - {args: ground_service city, sql: "{0.city_code} IN {1}"}
  stop:
    - {args: flight airport, sql: "{0.stop.stop_airport} IN {1}"}
    - {args: flight city, sql: "{0.stop.service.city_code} IN {1}"}
  airline:
    - {args: airline}
    # A connection between two airlines has no code. It is on neither, but does not avoid either.
    - args: flight airline
      sql: "{0.airline_code} IN {1}"
      negated: "{0.airline_code} IN {1} OR {0.airline_code} IS NULL AND instr('/' || {0.airline_flight}, '/' || {1.airline_code})"
    - {args: aircraft airline, sql: "{0.equipment.flight.airline_code} IN {1}"}
  services:
    - {args: airline city, sql: "{0.flight.destination.city_code} IN {1}"}
    - {args: airline airport, sql: "{0.flight.to_airport} IN {1}"}
  named: {args: airline airline, sql: "{0.airline_code} IN {1}"}
  loc:t:
    - {args: airport city, sql: "{0.service.city_code} IN {1}"}
    - {args: airport state, sql: "{0.state_code} IN {1}"}
    - {args: city state, sql: "{0.state_code} IN {1}"}
    - {args: city time_zone, sql: "{0.time_zone_code} IN {1}"}
  flight_number: {args: flight fn, sql: "{0.flight_number} = {1}"}
  nonstop: {args: flight, sql: "{0.stops} = 0"}
  has_stops: {args: flight, sql: "{0.stops} > 0"}
  stops: {args: flight i, sql: "{0.stops} = {1}"}
  connecting: {args: flight, sql: "{0.connections} > 0"}
  time_elapsed: {args: flight hr, sql: "{0.time_elapsed} = 60 * {1}"}
  has_meal: {args: flight, sql: "{0.food.meal_code} IS NOT NULL"}
  meal:
    - {args: flight me, sql: "{0.food.meal_description} = {1}"}
    - {args: flight food_service, sql: "{0.meal_code} IN {1}"}

  aircraft_code:
    - {args: flight aircraft, sql: "{0.equipment.aircraft_code} IN {1}"}
    - {args: aircraft aircraft, sql: "{0.aircraft_code} IN {1}"}
  aircraft_basis_type:
    - {args: flight bat, sql: "{0.equipment.aircraft.basic_type} = {1}"}
    - {args: aircraft bat, sql: "{0.basic_type} = {1}"}
  manufacturer:
    - {args: flight mf, sql: "{0.equipment.aircraft.manufacturer} = {1}"}
    - {args: aircraft mf, sql: "{0.manufacturer} = {1}"}
  jet:
    - {args: aircraft, sql: "{0.propulsion} = 'JET'"}
    - {args: flight, sql: "{0.equipment.aircraft.propulsion} = 'JET'"}
  turboprop:
    - {args: aircraft, sql: "{0.propulsion} = 'TURBOPROP'"}
    - {args: flight, sql: "{0.equipment.aircraft.propulsion} = 'TURBOPROP'"}

  fare:
    - {args: fare}
    - {args: flight do, beside: round_trip, sql: "{0.fares.fare.round_trip_cost} = {1}"}
    - {args: flight do, sql: "{0.fares.fare.one_direction_cost} = {1}"}
  oneway: {args: flight, sql: "{0.fares.fare.round_trip_required} = 'NO'"}
  round_trip: {args: flight, sql: "{0.fares.fare.round_trip_cost} IS NOT NULL"}
  class_type:
    - {args: flight cl, sql: "{0.fares.fare.basis.class_type} = {1}"}
    - {args: fare_basis cl, sql: "{0.class_type} = {1}"}
  economy:
    - {args: flight, sql: "{0.fares.fare.basis.economy} = 'YES'"}
    - {args: fare_basis, sql: "{0.economy} = 'YES'"}
  discounted: {args: flight, sql: "{0.fares.fare.basis.discounted} = 'YES'"}
  fare_basis_code:
    - {args: fare_basis}
    - {args: fare_basis fare_basis, sql: "{0.fare_basis_code} IN {1}"}
    - {args: flight fare_basis, sql: "{0.fares.fare.fare_basis_code} IN {1}"}
  booking_class:
    - {args: flight cl, sql: "{0.fares.fare.basis.class_type} = {1}"}
    - {args: flight fare_basis, sql: "{0.fares.fare.basis.booking_class} IN {1}"}
    - {args: class_of_service fare_basis, sql: "{0.booking_class} IN {1}"}

  to_city:
    - {args: ground_service city, sql: "{0.city_code} IN {1}"}
    - {args: airport_service city, sql: "{0.city_code} IN {1}"}
  from_airport:
    - {args: ground_service airport, sql: "{0.airport_code} IN {1}"}
    - {args: ground_service city, sql: "{0.service.city_code} IN {1}"}
    - {args: airport_service airport, sql: "{0.airport_code} IN {1}"}
    - {args: airport_service city, sql: "{0.city_code} IN {1}"}
  taxi: {args: ground_service, sql: "{0.transport_type} = 'TAXI'"}
  limousine: {args: ground_service, sql: "{0.transport_type} = 'LIMOUSINE'"}
  rental_car: {args: ground_service, sql: "{0.transport_type} = 'RENTAL CAR'"}
  rapid_transit: {args: ground_service, sql: "{0.transport_type} = 'RAPID TRANSIT'"}
  air_taxi_operation: {args: ground_service, sql: "{0.transport_type} = 'AIR TAXI OPERATION'"}

  departure_time: {args: flight ti, sql: "@dep = {1}"}
  arrival_time: {args: flight ti, sql: "@arr = {1}"}
  approx_departure_time: {args: flight ti, sql: "(@dep / 100 * 60 + @dep % 100 @near"}
  approx_arrival_time: {args: flight ti, sql: "(@arr / 100 * 60 + @arr % 100 @near"}
  overnight: {args: flight, sql: "@arr < @dep"}
  during_day:
    - {args: "flight early:pd", beside: "during_day=morning:pd", sql: "@dep BETWEEN 0 AND 800"}
    - {args: "flight early:pd", beside: "during_day=afternoon:pd", sql: "@dep BETWEEN 1200 AND 1400"}
    - {args: "flight early:pd", beside: "during_day=evening:pd", sql: "@dep BETWEEN 1800 AND 2000"}
    - {args: "flight early:pd", sql: "@dep BETWEEN 0 AND 1000"}
    - {args: "flight late:pd", beside: "during_day=morning:pd", sql: "@dep BETWEEN 1000 AND 1200"}
    - {args: "flight late:pd", beside: "during_day=afternoon:pd", sql: "@dep BETWEEN 1600 AND 1800"}
    - {args: "flight late:pd", beside: "during_day=evening:pd", sql: "@dep BETWEEN 2000 AND 2200"}
    - {args: "flight late:pd", sql: "@dep NOT BETWEEN 601 AND 1759"}
    - {args: "flight morning:pd", sql: "@dep BETWEEN 0 AND 1200"}
    - {args: "flight afternoon:pd", sql: "@dep BETWEEN 1200 AND 1800"}
    - {args: "flight evening:pd", sql: "@dep BETWEEN 1800 AND 2200"}
    - {args: "flight night:pd", sql: "@dep NOT BETWEEN 601 AND 1759"}
    - {args: "flight daytime:pd", sql: "@dep BETWEEN 600 AND 1800"}
    - {args: "flight pm:pd", sql: "@dep BETWEEN 1200 AND 2359"}
    - {args: "flight breakfast:pd", sql: "@dep BETWEEN 600 AND 900"}
    - {args: "flight mealtime:pd", sql: "@dep BETWEEN 1700 AND 2000"}
    - {args: "flight late_evening:pd", sql: "@dep BETWEEN 2000 AND 2200"}
    - {args: "flight late_night:pd", sql: "@dep NOT BETWEEN 301 AND 2159"}
  during_day_arrival:
    - {args: "flight early:pd", beside: "during_day_arrival=morning:pd", sql: "@arr BETWEEN 0 AND 800"}
    - {args: "flight early:pd", beside: "during_day_arrival=afternoon:pd", sql: "@arr BETWEEN 1200 AND 1400"}
    - {args: "flight early:pd", beside: "during_day_arrival=evening:pd", sql: "@arr BETWEEN 1800 AND 2000"}
    - {args: "flight early:pd", sql: "@arr BETWEEN 0 AND 1000"}
    - {args: "flight late:pd", beside: "during_day_arrival=morning:pd", sql: "@arr BETWEEN 1000 AND 1200"}
    - {args: "flight late:pd", beside: "during_day_arrival=afternoon:pd", sql: "@arr BETWEEN 1600 AND 1800"}
    - {args: "flight late:pd", beside: "during_day_arrival=evening:pd", sql: "@arr BETWEEN 2000 AND 2200"}
    - {args: "flight late:pd", sql: "@arr NOT BETWEEN 601 AND 1759"}
    - {args: "flight morning:pd", sql: "@arr BETWEEN 0 AND 1200"}
    - {args: "flight afternoon:pd", sql: "@arr BETWEEN 1200 AND 1800"}
    - {args: "flight evening:pd", sql: "@arr BETWEEN 1800 AND 2200"}
    - {args: "flight night:pd", sql: "@arr NOT BETWEEN 601 AND 1759"}
    - {args: "flight daytime:pd", sql: "@arr BETWEEN 600 AND 1800"}
    - {args: "flight pm:pd", sql: "@arr BETWEEN 1200 AND 2359"}
    - {args: "flight breakfast:pd", sql: "@arr BETWEEN 600 AND 900"}
    - {args: "flight mealtime:pd", sql: "@arr BETWEEN 1700 AND 2000"}
    - {args: "flight late_evening:pd", sql: "@arr BETWEEN 2000 AND 2200"}
    - {args: "flight late_night:pd", sql: "@arr NOT BETWEEN 301 AND 2159"}

  # A fare must be valid on the day of its flight.
  day:
    - args: flight da
      sql: "@flies (@codes = @weekday)"
      also: {fares: "@valid (@codes = @weekday)"}
    - {args: ground_service da}
  # The year is seldom said, so a day of the week outranks the date beside it.
  day_number:
    - {args: flight dn, beside: day}
    - args: flight dn
      beside: month year
      sql: "@flies (@codes = @dated)"
      also: {fares: "@valid (@codes = @dated)"}
    - args: flight dn
      beside: month
      sql: "@flies (@codes = @date)"
      also: {fares: "@valid (@codes = @date)"}
    - {args: ground_service dn}
  month: [{args: flight mn}, {args: ground_service mn}]
  year: {args: flight yr}
  today:
    - args: flight
      sql: "@flies (@codes = strftime('%w', @today) + 0)"
      also: {fares: "@valid (@codes = strftime('%w', @today) + 0)"}
  tomorrow:
    - args: flight
      sql: "@flies (@codes = strftime('%w', @tomorrow) + 0)"
      also: {fares: "@valid (@codes = strftime('%w', @tomorrow) + 0)"}
  day_after_tomorrow:
    - args: flight
      sql: "@flies (@codes = strftime('%w', @after_tomorrow) + 0)"
      also: {fares: "@valid (@codes = strftime('%w', @after_tomorrow) + 0)"}
  days_from_today:
    - args: flight i
      sql: "@flies (@codes = (strftime('%w', @today) + {1}) % 7)"
      also: {fares: "@valid (@codes = (strftime('%w', @today) + {1}) % 7)"}
  tonight: {args: flight, sql: "@flies (@codes = strftime('%w', @today) + 0) AND @dep >= 1800"}
  daily: {args: flight, sql: "{0.flight_days} = 'DAILY'"}
  weekday:
    - args: flight
      sql: "@flies (@codes BETWEEN 1 AND 5 GROUP BY days_code HAVING count(*) = 5)"
    - {args: ground_service}
  day_arrival:
    - args: flight da
      sql: CASE WHEN @overnight THEN @flies (@codes = (@eve) % 7) ELSE @flies (@codes = @weekday) END
  day_number_arrival:
    - {args: flight dn, beside: day_arrival}
    - args: flight dn
      beside: month_arrival
      sql: CASE WHEN @overnight THEN @flies (@codes = (@arrival_date + 6) % 7)
        ELSE @flies (@codes = @arrival_date + 0) END
  month_arrival: {args: flight mn}
  tomorrow_arrival:
    args: flight
    sql: CASE WHEN @overnight THEN @flies (@codes = strftime('%w', @tomorrow, '-1 day') + 0)
      ELSE @flies (@codes = strftime('%w', @tomorrow) + 0) END

functions:
  fare:
    - {args: flight, beside: round_trip, entity: 0.fares.fare, sql: "{0.fares.fare.round_trip_cost}"}
    - {args: flight, entity: 0.fares.fare, sql: "{0.fares.fare.one_direction_cost}"}
  departure_time: {args: flight, sql: "@dep"}
  arrival_time: {args: flight, sql: "@arr"}
  time_elapsed: {args: flight, sql: "{0.time_elapsed}"}
  hours_elapsed: {args: flight, sql: "{0.time_elapsed} / 60.0"}
  one_way_fare: {args: flight, sql: "{0.fares.fare.one_direction_cost}"}
  stops: {args: flight, sql: "{0.stops}"}
  flight_number: {args: flight, entity: "0", sql: "{0.flight_number}"}
  airline:e: {args: flight, entity: 0.airline}
  airline_name:
    - {args: flight, entity: 0.airline}
    - {args: airline, entity: "0"}
  abbrev: {args: airline, entity: "0"}
  aircraft_code:
    - {args: flight, entity: 0.equipment.aircraft}
    - {args: aircraft, entity: "0"}
  aircraft: {args: flight, entity: 0.equipment.aircraft}
  capacity:
    - {args: aircraft, entity: "0", sql: "{0.capacity}"}
    - {args: flight, entity: 0.equipment.aircraft, sql: "{0.equipment.aircraft.capacity}"}
  meal: {args: flight, entity: 0.food}
  has_meal: {args: flight, entity: 0.food}
  booking_class: {args: flight, entity: 0.fares.fare.basis.class}
  fare_basis_code: {args: flight, entity: 0.fares.fare.basis}
  restriction_code: {args: flight, entity: 0.fares.fare.restriction}
  ground_fare: {args: ground_service, sql: "{0.ground_fare}"}
  minutes_distant: {args: airport_service, sql: "{0.minutes_distant}"}
  minimum_connection_time: {args: airport, sql: "{0.minimum_connect_time}"}
  miles_distant:
    - {args: airport_service, sql: "{0.miles_distant}"}
    - args: airport city
      sql: SELECT miles_distant FROM airport_service WHERE airport_code IN {0} AND city_code IN {1}
    - args: city airport
      sql: SELECT miles_distant FROM airport_service WHERE airport_code IN {1} AND city_code IN {0}

variants:
  # Most of the corpus's reference SQL replaces a day of the week with a fixed date in 1991 that falls on another day:
  # "monday" is 21 February, a Thursday. This variant repeats that, to measure the rest; its answers are not true.
  corpus:
    types:
      da:
        upper: true
        values: {monday: THURSDAY, tuesday: FRIDAY, wednesday: TUESDAY, thursday: FRIDAY, friday: TUESDAY,
          saturday: FRIDAY, sunday: TUESDAY}
    macros:
      today: "'1991-04-29'"
      after_tomorrow: "@tomorrow"
      eve: "@weekday"
