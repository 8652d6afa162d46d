# Templates for the slots and intents of the ATIS corpus. docs/dialogue.md explains them. Model-written.

intents:
  atis_flight: {classes: (!ask class_of_service), else: (!ask flight)}
  atis_airfare: (!ask fare)
  atis_cheapest: (!ask fare)
  atis_airline: (!ask airline)
  atis_aircraft: (!ask aircraft)
  atis_airport: (!ask airport)
  atis_capacity: (!ask (capacity _))
  atis_city: {time zone: (!ask time_zone), else: (!ask city)}
  atis_distance: {how long: (!ask (time_elapsed _)), else: (!ask (miles_distant _))}
  atis_flight_no: (!ask (flight_number _))
  atis_flight_time: {arrival: (!ask (arrival_time _)), else: (!ask (departure_time _))}
  atis_ground_service: (!ask ground_service)
  atis_ground_fare: (!ask (ground_fare _))
  atis_meal: (!ask food_service)
  atis_restriction: (!ask restriction)
  atis_abbreviation: ""
  atis_quantity:
    stops: (!ask (stops _))
    seats|passengers|people: (!ask (capacity _))
    fares: "!count (!ask fare)"
    airports: "!count (!ask airport)"
    airlines have|airlines fly|many airlines: "!count (!ask airline)"
    cities: "!count (!ask city)"
    else: "!count (!ask flight)"
  atis_flight#atis_airfare: (!ask flight) (!also fare)
  atis_airline#atis_flight_no: (!ask airline) (!also (flight_number _))
  atis_airfare#atis_flight_time: (!ask fare) (!also (departure_time _))
  atis_ground_service#atis_ground_fare: (!ask ground_service)

slots:
  fromloc.city_name: (!either (from _ @ci) (to_city _ @ci) (loc:t _ @ci))
  fromloc.airport_name: &from_airport (!either (from _ @ap) (from _ @ci) (from_airport _ @ap) (from_airport _ @ci))
  fromloc.airport_code: *from_airport
  toloc.city_name: (!either (to _ @ci) (to_city _ @ci) (services _ @ci) (loc:t _ @ci))
  toloc.airport_name: &to_airport (!either (to _ @ap) (to _ @ci) (from_airport _ @ap) (from_airport _ @ci))
  toloc.airport_code: *to_airport
  stoploc.city_name: (stop _ @ci)
  stoploc.airport_name: (!either (stop _ @ap) (stop _ @ci))
  city_name: (!either (to_city _ @ci) (loc:t _ @ci) (to _ @ci))
  airport_name: (!either (from_airport _ @ap) (from_airport _ @ci) (from _ @ap) (from _ @ci))
  airport_code: {what is|what does|what's|explain|abbreviation: (!name @ap), else: "(!either (from_airport _ @ap) (from _ @ap))"}
  # A state restricts only where it stands without a city.
  fromloc.state_name: {from|leaving|in: (from _ @st), else: ""}
  toloc.state_name: {to|in|into: (to _ @st), else: ""}
  state_name: {in: "(!either (loc:t _ @st) (to _ @st))", else: ""}
  state_code: ""

  depart_date.day_name: &day (day _ @da)
  depart_date.day_number: &day_number (day_number _ @dn)
  depart_date.month_name: &month (month _ @mn)
  depart_date.year: {year: "", else: (year _ @yr)}
  depart_date.today_relative: &today
    after tomorrow: (day_after_tomorrow _)
    tomorrow: (tomorrow _)
    tonight: (tonight _)
    else: (today _)
  arrive_date.day_name: (day_arrival _ @da)
  arrive_date.day_number: (day_number_arrival _ @dn)
  arrive_date.month_name: (month_arrival _ @mn)
  arrive_date.today_relative: {tomorrow: (tomorrow_arrival _)}
  day_name: *day
  day_number: *day_number
  month_name: *month
  today_relative: *today
  flight_days: (daily _)
  days_code: (!name @dc)

  depart_time.time: &time
    no later|before|by|earlier|prior: (< (departure_time _) @ti)
    after|later: (> (departure_time _) @ti)
    around|about|near|approximately|close|vicinity: (approx_departure_time _ @ti)
    else: (departure_time _ @ti)
  depart_time.start_time: (> (departure_time _) @ti)
  depart_time.end_time: (< (departure_time _) @ti)
  depart_time.period_of_day: &period
    late afternoon: (during_day _ late:pd) (during_day _ afternoon:pd)
    midnight: (approx_departure_time _ 0:ti)
    am: (during_day _ morning:pd)
    pm: (during_day _ pm:pd)
    else: (during_day _ @pd)
  depart_time.period_mod: (during_day _ @pd)
  arrive_time.time:
    no later|before|by|earlier|prior: (< (arrival_time _) @ti)
    after|later: (> (arrival_time _) @ti)
    around|about|near|approximately|close|vicinity: (approx_arrival_time _ @ti)
    else: (arrival_time _ @ti)
  arrive_time.start_time: (> (arrival_time _) @ti)
  arrive_time.end_time: (< (arrival_time _) @ti)
  arrive_time.period_of_day: (during_day_arrival _ @pd)
  arrive_time.period_mod: {earliest: (!least (arrival_time _)), else: (during_day_arrival _ @pd)}
  time: *time
  period_of_day: *period
  # These are keywords for the slot that follows, or are about the way back.
  time_relative: ""
  date_relative: ""
  return_date: ""
  return_time: ""

  airline_name: (airline _ @al)
  airline_code: {what is|what's|what does|airline is|abbreviation|code|explain: (!name @al), else: (airline _ @al)}
  flight_number: (flight_number _ @fn)
  aircraft_code: {what is|what's|what does|explain|abbreviation: (!name @ac), else: (aircraft_code _ @ac)}
  class_type: {economic: (economy _), else: (class_type _ @cl)}
  economy: (economy _)
  round_trip: {one way: (oneway _), return: "", else: (round_trip _)}
  fare_basis_code: {with|have|has|on|in: (fare_basis_code _ @fb), else: (!name @fb)}
  restriction_code: (!name @restriction_code)
  meal_code: (!name @rc)
  meal_description: (meal _ @me)
  meal: (!hint food_service)
  connect: {direct: (nonstop _), else: (connecting _)}
  flight_stop:
    nonstop|nonstops|non|directly|direct|no|without: (nonstop _)
    maximum: (!most (stops _))
    one: (stops _ 1:i)
    else: ""
  cost_relative:
    cheapest|least|lowest: (!least (!either (fare _) (ground_fare _)))
    most|highest: (!most (fare _))
    else: ""
  fare_amount: {less|under|below: (< (fare _) @do), more|over: (> (fare _) @do), else: (fare _ @do)}
  flight_mod:
    earliest|first: (!least (departure_time _))
    latest|last|lastest: (!most (departure_time _))
    shortest: (!least (time_elapsed _))
    cheap|inexpensive: (!least (fare _))
    weekday|weekdays|week: (weekday _)
    overnight|red eye: (overnight _)
    early|late|day time: (during_day _ @pd)
    else: ""
  flight_time: ""
  mod: {smallest: (!least (capacity _)), largest|greatest: (!most (capacity _)), else: "!unclear"}
  transport_type:
    air taxi: (air_taxi_operation _)
    taxi: (taxi _)
    limousine|limousines|limo: (limousine _)
    car|cars: (rental_car _)
    train: (rapid_transit _)
  or: "!or"
