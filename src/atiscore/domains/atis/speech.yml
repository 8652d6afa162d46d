# How people speak of air travel: a fragment grammar and the dialogue's settings. docs/dialogue.md explains them.
# Model-written, from the database and the wording of the training and development sets.

names:
  CITY:
    type: ci
    sql: SELECT city_name, city_name FROM city UNION SELECT replace(city_name, 'ST.', 'SAINT'), city_name FROM city
    aliases: {new york city: new_york, nyc: new_york, la: los_angeles, philly: philadelphia, dc: washington,
      washington dc: washington, dallas fort worth: dallas, fort worth dallas: dallas,
      salt lake: salt_lake_city, vegas: las_vegas,
      westchester: westchester_county, baltimore washington: baltimore}
  AIRPORT_NAME:
    type: ap
    sql: >
      SELECT airport_name, airport_code FROM airport UNION ALL
      SELECT replace(airport_name, ' INTERNATIONAL', ''), airport_code FROM airport
      WHERE replace(airport_name, ' INTERNATIONAL', '') NOT IN (SELECT city_name FROM city) UNION ALL
      SELECT city_name || ' INTERNATIONAL', airport_code FROM city JOIN airport_service USING (city_code)
      GROUP BY city_code HAVING count(*) = 1
    aliases: {laguardia: lga, kennedy: jfk, ohare: ord, hartsfield: atl, hartfield: atl, lester pearson: yyz,
      pearson: yyz, toronto international: yyz, baltimore washington airport: bwi, dallas fort worth airport: dfw}
  AIRPORT_CODE: {type: ap, sql: SELECT airport_code FROM airport}
  STATE: {type: st, sql: SELECT state_name FROM state}
  AIRLINE_NAME:
    type: al
    sql: >
      SELECT replace(replace(replace(airline_name, ', INC.', ''), ', LTD.', ''), ' LTD.', ''), airline_code
      FROM airline UNION ALL
      SELECT substr(airline_name, 1, instr(airline_name, ' AIR') - 1), airline_code FROM airline
      WHERE instr(airline_name, ' AIR') > 1
    aliases: {us air: us, usa air: us, us airlines: us, us airways: us, twa: tw, lufthansa: lh, midwest: yx,
      eastern: ea, midway airlines: ml, american: aa}
  AIRLINE_CODE: {type: al, sql: SELECT airline_code FROM airline, aliases: {ea: ea}}
  AIRCRAFT_CODE:
    type: ac
    sql: SELECT aircraft_code FROM aircraft UNION SELECT basic_type FROM aircraft WHERE basic_type GLOB '*[0-9]*'
  MAKER: {type: mf, sql: SELECT DISTINCT manufacturer FROM aircraft}
  BASIS: {type: fb, sql: SELECT fare_basis_code FROM fare_basis}
  RESTRICTION: {type: restriction_code, sql: SELECT restriction_code FROM restriction, aliases: {ap: ap, ap 80: ap_80}}
  MEAL_CODE: {type: rc, aliases: {d s: d_s, sd d: sd_d}}
  MEAL: {type: me, sql: SELECT DISTINCT meal_description FROM food_service, aliases: {supper: dinner, snacks: snack}}
  CABIN: {type: cl, aliases: {first: first, business: business, coach: coach, thrift: thrift}}
  DAY: {type: da, sql: SELECT day_name FROM days, aliases: {
    mondays: monday, tuesdays: tuesday, wednesdays: wednesday, thursdays: thursday, fridays: friday,
    saturdays: saturday, sundays: sunday}}
  DAY_CODE: {type: dc, sql: SELECT DISTINCT days_code FROM days WHERE length(days_code) = 2}
  MONTH: {type: mn}
  PERIOD:
    type: pd
    aliases: {morning: morning, mornings: morning, afternoon: afternoon, afternoons: afternoon, evening: evening,
      evenings: evening, night: night, nights: night, nighttime: night, daytime: daytime, day time: daytime,
      early: early, late: late, dinnertime: mealtime, mealtime: mealtime}

fillers: >
  a about actually again ah airline all along also an and another any anything are around arrangements as at
  available be book both but buy by can can't costing could currently d day days departing describe different display do does
  don't downtown during each either else explain far find fine for from get give go going good got great has have having hello
  help hi how i i'd i'll i'm i've if in include includes including info information instead interested into is it's just kind
  kinds know lasting leave leaves leaving let let's like list listed listing listings ll local locate located look looking m make
  makes making may me mean might more must my name names need next now of offer offered offers oh ok okay on once one ones only
  operate operates operating options other out over people plan please possible prefer preferably provide provided provides re
  really requesting reservation reservations right run runs s same say scheduled see serve served serves service serviced
  services serving should show so some sometime sort still sure t take takes taking tell thank thanks that that's the
  there thing this ticket time to too transport trip try trying type types up us use used uses using various ve very want wanted
  wants we we'd we're week well were what what're what's whether which who will wish with would yes you your
  depart departs departure departures arrive arrives arriving coming following year area city

bridges: depart departing leave leaves leaving serve served serving

grammar: |
  # Places
  MODIFIER -> FROM PLACES {(!either (from _ $2) (from_airport _ $2) (loc:t _ $2))} | ROUTE | TO_PLACE
  ROUTE -> PLACES 'to' PLACES {(from _ $1) (to _ $3)} | 'between' PLACES 'and' PLACES {(from _ $2) (to _ $4)}
  ROUTE -> 'between' PLACES 'to' PLACES {(from _ $2) (to _ $4)} | FROM PLACES 'and' PLACES {(from _ $2) (to _ $4)}
  ROUTE -> FROM PLACES TO_PLACE {(!either (from _ $2) (from_airport _ $2)) $3} | PLACES TO_PLACES {(from _ $1) $2}
  ROUTE -> FROM PLACES TO_PLACES {(from _ $2) $3} | FROM PLACES 'for' PLACES {(from _ $2) (to _ $4)}
  MODIFIER -> FROM PLACES OR PLACES {(or (from _ $2) (from _ $4))} | TO_PLACES
  MODIFIER -> FROM PLACES OR FROM PLACES {(or (from _ $2) (from _ $5))}
  TO_PLACES -> TO PLACES OR PLACES {(or (to _ $2) (to _ $4))} | TO PLACES OR TO PLACES {(or (to _ $2) (to _ $5))}
  TO_PLACE -> TO PLACES {(!either (to _ $2) (to_city _ $2) (services _ $2) (loc:t _ $2))}
  MODIFIER -> TOWN {(!either (to _ $1) (to_city _ $1) (loc:t _ $1) (services _ $1))}
  MODIFIER -> AIRPORT {(!either (to _ $1) (from_airport _ $1) (services _ $1))}
  MODIFIER -> TOWN 'airport' {(!either (to _ $1) (from_airport _ $1) (loc:t _ $1))}
  MODIFIER -> 'in' STATE [0.5] {(!either (loc:t _ $2) (to _ $2))}
  MODIFIER -> VIA PLACES {(stop _ $2)} | VIA PLACES OR PLACES {(or (stop _ $2) (stop _ $4))}
  MODIFIER -> FROM UNKNOWN {!unclear} | TO UNKNOWN {!unclear} | VIA UNKNOWN {!unclear} | 'in' UNKNOWN {!unclear}
  PLACES -> PLACE | 'either' PLACE | 'the' PLACE | 'downtown' PLACE | 'the city of' PLACE
  PLACE -> TOWN | TOWN 'airport' [0.9] | AIRPORT | STATE [0.5] | STATE 'state' {$1} | 'state of' STATE {$2}
  TOWN -> CITY | CITY STATE {$1} | CITY 'dc' {$1}
  AIRPORT -> AIRPORT_NAME | AIRPORT_NAME 'airport' | AIRPORT_CODE | AIRPORT_CODE 'airport'
  FROM -> 'from' | LEAVE | LEAVE 'from' | 'out of' | 'originating in' | 'starting in' \
    | 'starting from' | 'originate in' | 'live in'
  LEAVE -> 'leave' | 'leaves' | 'leaving' | 'depart' | 'departs' | 'departing'
  TO -> 'to' | 'into' | ARRIVE | ARRIVE 'in' | ARRIVE 'at' | ARRIVE 'into' | 'bound for' | 'destination'
  ARRIVE -> 'arrive' | 'arrives' | 'arriving' | 'arrival' | 'land' | 'lands' | 'landing' | 'reaching' | 'get in'
  VIA -> 'via' | 'through' | 'by way of' | STOP 'in' | STOP 'at' | 'with a' STOP 'in' | 'with one' STOP 'in'
  STOP -> 'stop' | 'stops' | 'stopping' | 'stopover' | 'stopovers' | 'stop over' | 'stopping over' | 'layover' \
    | 'connecting' | 'connect' | 'connects' | 'connection'
  OR -> 'or'

  # Numbers, dates and times
  WORDS -> NUMERAL | NUMERAL NUMERAL | NUMERAL NUMERAL NUMERAL | NUMERAL NUMERAL NUMERAL NUMERAL
  NUMBER -> FIGURE | WORDS
  DATE -> FIGURE {@dn} | FIGURE ENDING {@dn} | NUMERAL {@dn} | TENS NUMERAL {@dn}
  TENS -> 'twenty' | 'thirty'
  ENDING -> 'st' | 'nd' | 'rd' | 'th'
  YEAR -> FIGURE {@yr}
  HALF -> 'am' | 'pm' | "o'clock" | "o'clock am" | "o'clock pm" | 'hours'
  TIME -> NUMBER {@ti} | EXACT_TIME
  EXACT_TIME -> NUMBER HALF {@ti} | NOON {@ti} | NUMBER NOON {@ti} | NUMBER "o'clock" NOON {@ti}
  NOON -> 'noon' | 'midnight' | 'midday'
  CLOCK -> TIME | TIME 'in the' PERIOD {$1} | TIME 'at' PERIOD {$1}
  BEFORE -> 'before' | 'by' | 'earlier than' | 'prior to'
  UP_TO -> 'no later than' | 'not later than' | 'at or before'
  AFTER -> 'after' | 'later than'
  NOT_BEFORE -> 'no earlier than' | 'not earlier than' | 'at or after'
  AROUND -> 'around' | 'about' | 'near' | 'approximately' | 'close to' | 'at around' | 'at about' | 'at approximately'
  MODIFIER -> BEFORE CLOCK {(< (departure_time _) $2)} | AFTER CLOCK {(> (departure_time _) $2)} \
    | AROUND CLOCK {(approx_departure_time _ $2)} | 'at' CLOCK {(departure_time _ $2)} \
    | EXACT_TIME {(departure_time _ $1)} | 'what about' EXACT_TIME {(departure_time _ $2)} \
    | 'between' CLOCK 'and' CLOCK {(> (departure_time _) $2) (< (departure_time _) $4)} \
    | 'pm' {(during_day _ pm:pd)} | PERIOD {(during_day _ $1)} \
    | DAY {(day _ $1)} | 'on the' DATE {(day_number _ $2)} \
    | 'about the' DATE {(day_number _ $2)} | 'in the am' {(during_day _ morning:pd)} | 'in the pm' {(during_day _ pm:pd)} \
    | DAY OR DAY {(or (day _ $1) (day _ $3))} | PERIOD OR PERIOD {(or (during_day _ $1) (during_day _ $3))} \
    | DATED | DATED YEAR {$1 (year _ $2)} | 'in' MONTH {(month _ $2)} | DAY 'the' DATE {(day _ $1)} \
    | 'tomorrow' {(tomorrow _)} | 'today' {(today _)} | 'tonight' {(tonight _)} | 'daily' {(daily _)} \
    | 'this' PERIOD {(today _) (during_day _ $2)} | 'day after tomorrow' {(day_after_tomorrow _)} \
    | WEEKDAY {(weekday _)} | 'overnight' {(overnight _)} | 'red eye' {(overnight _)}
  MODIFIER -> UP_TO CLOCK {(<= (departure_time _) $2)} | NOT_BEFORE CLOCK {(>= (departure_time _) $2)} \
    | CLOCK 'or later' {(>= (departure_time _) $1)} | CLOCK 'or earlier' {(<= (departure_time _) $1)} \
    | LAST_TIME {(<= (departure_time _) $1)} | WEEKEND {(or (day _ saturday:da) (day _ sunday:da))}
  LAST_TIME -> CLOCK 'at the latest' {$1} | 'at' CLOCK 'at the latest' {$2} | 'by' CLOCK 'at the latest' {$2}
  ARRIVAL_TIME -> LAST_TIME {(<= (arrival_time _) $1)}
  WEEKEND -> 'weekend' | 'weekends'
  DATED -> MONTH DATE {(month _ $1) (day_number _ $2)} | MONTH 'the' DATE {(month _ $1) (day_number _ $3)} \
    | DATE 'of' MONTH {(month _ $3) (day_number _ $1)} | 'on the' DATE 'of' MONTH {(month _ $4) (day_number _ $2)}
  WEEKDAY -> 'weekday' | 'weekdays' | 'week days' | 'during the week'
  # Times that follow a word for arriving belong to the arrival.
  MODIFIER -> ARRIVAL
  ARRIVAL -> ARRIVE ARRIVAL_TIME | ARRIVED ARRIVAL_TIME | ARRIVAL ARRIVAL_TIME
  ARRIVED -> ARRIVE PLACES {(to _ $2)} | ARRIVE 'in' PLACES {(to _ $3)} | ARRIVE 'at' PLACES {(to _ $3)} | ARRIVE 'there'
  ARRIVAL_TIME -> BEFORE CLOCK {(< (arrival_time _) $2)} | AFTER CLOCK {(> (arrival_time _) $2)} \
    | AROUND CLOCK {(approx_arrival_time _ $2)} | 'at' CLOCK {(arrival_time _ $2)} \
    | 'between' CLOCK 'and' CLOCK {(> (arrival_time _) $2) (< (arrival_time _) $4)} \
    | PERIOD {(during_day_arrival _ $1)} | DAY {(day_arrival _ $1)} | 'tomorrow' {(tomorrow_arrival _)} \
    | MONTH DATE {(month_arrival _ $1) (day_number_arrival _ $2)} | GLUE ARRIVAL_TIME
  ARRIVAL_TIME -> CLOCK 'or earlier' {(<= (arrival_time _) $1)} | 'at' CLOCK 'or later' {(>= (arrival_time _) $2)}
  ARRIVAL_TIME -> UP_TO CLOCK {(<= (arrival_time _) $2)} | NOT_BEFORE CLOCK {(>= (arrival_time _) $2)}
  ARRIVED -> 'be in' PLACES {(to _ $2)} | 'get to' PLACES {(to _ $2)} | 'be there' | 'get there'
  GLUE -> 'on' | 'in' | 'the' | 'next' | 'sometime' | 'during'

  # Airlines, aircraft, stops, cabins, prices and meals
  AIRLINE -> AIRLINE_NAME | AIRLINE_NAME 'airlines' | AIRLINE_NAME 'airline' | AIRLINE_NAME "'s"
  CARRIER -> AIRLINE | AIRLINE_CODE
  FLIGHT_NUMBER -> FIGURE {@fn} | NUMERAL WORDS {@fn}
  MODIFIER -> AIRLINE {(airline _ $1)} | 'on' AIRLINE_CODE {(airline _ $2)} \
    | AIRLINE OR AIRLINE {(or (airline _ $1) (airline _ $3))} \
    | AIRLINE 'and' AIRLINE {(or (airline _ $1) (airline _ $3))} | NOT AIRLINE {(not (airline _ $2))} \
    | CARRIER FLIGHT_NUMBER {(airline _ $1) (flight_number _ $2) (!hint flight)} \
    | CARRIER NUMBERED {(airline _ $1) $2} | NUMBERED | 'on' UNKNOWN {!unclear}
  NUMBERED -> 'flight' FLIGHT_NUMBER {(flight_number _ $2) (!hint flight)} \
    | 'flight number' FLIGHT_NUMBER {(flight_number _ $2) (!hint flight)}
  NOT -> 'not' | 'not on' | 'except' | 'other than' | 'besides' | 'anything but' | 'no'
  MODIFIER -> NONSTOP {(nonstop _)} | 'connecting' {(connecting _)} | 'direct and connecting' \
    | UNDER COUNT STOP {(< (stops _) $2)} | OVER COUNT STOP {(> (stops _) $2)} \
    | COUNT STOP {(stops _ $1)} | 'with' STOP {(has_stops _)} | 'with a' STOP {(has_stops _)} \
    | 'any' STOP {(has_stops _)} | 'that stop' {(has_stops _)} \
    | CABIN 'class' {(class_type _ $1)} | 'coach' {(class_type _ coach:cl)} | 'thrift' {(class_type _ thrift:cl)} \
    | 'business' {(class_type _ business:cl)} | 'economy' {(economy _)} | 'economy class' {(economy _)} \
    | 'one way' {(oneway _)} | 'round trip' {(round_trip _)} | 'round trips' {(round_trip _)} | 'roundtrip' {(round_trip _)} \
    | UNDER PRICE {(< (fare _) $2)} | OVER PRICE {(> (fare _) $2)} | DOLLARS 'dollars' {(fare _ $1)} \
    | MEAL {(meal _ $1)} | WITH 'meal' {(has_meal _)} | WITH 'meals' {(has_meal _)} \
    | PLANE {(aircraft_code _ $1)} | MAKER {(manufacturer _ $1)} | 'turboprop' {(turboprop _)} | 'jet' {(jet _)} \
    | 'with' CODE BASIS {(fare_basis_code _ $3)} | BASIS 'fare' {(fare_basis_code _ $1)}
  MODIFIER -> AT_MOST COUNT STOP {(<= (stops _) $2)} | AT_LEAST COUNT STOP {(>= (stops _) $2)} \
    | COUNT 'or more' STOP {(>= (stops _) $1)} | COUNT 'or fewer' STOP {(<= (stops _) $1)} | 'reverse' {!unclear} \
    | AT_MOST PRICE {(<= (fare _) $2)} | AT_LEAST PRICE {(>= (fare _) $2)} \
    | DOLLARS 'dollars or less' {(<= (fare _) $1)} | DOLLARS 'dollars or more' {(>= (fare _) $1)} \
    | 'between' PRICE 'and' DOLLARS 'dollars' {(>= (fare _) $2) (<= (fare _) $4)} \
    | BOUND HOURS {($1 (hours_elapsed _) $2)} | BOUND COUNT 'minutes' {($1 (time_elapsed _) $2)} \
    | TAKE HOURS {(= (hours_elapsed _) $2)} | HOURS 'or less' {(<= (hours_elapsed _) $1)} \
    | WITHOUT STOP 'in' PLACES {(not (stop _ $4))} | WITHOUT MEALS {(not (has_meal _))}
  AT_MOST -> 'at most' | 'no more than' | 'not more than' | 'up to' | 'a maximum of'
  AT_LEAST -> 'at least' | 'no less than' | 'not less than' | 'no fewer than'
  BOUND -> UNDER {<} | OVER {>} | AT_MOST {<=} | AT_LEAST {>=} | 'shorter than' {<} | 'longer than' {>}
  HOURS -> LENGTH 'hours' {$1} | LENGTH 'hour' {$1}
  LENGTH -> FIGURE {@hr} | NUMERAL {@hr}
  WITHOUT -> 'no' | 'without' | 'without a' | 'without any'
  TAKE -> 'take' | 'takes' | 'taking' | 'lasting'
  MEALS -> 'meal' | 'meals'
  NONSTOP -> 'nonstop' | 'nonstops' | 'non stop' | 'direct' | 'directly' | 'straight through' \
    | 'no' STOP | 'without' STOP | 'without a' STOP
  COUNT -> NUMERAL {@i} | FIGURE {@i}
  UNDER -> 'under' | 'less than' | 'fewer than' | 'cheaper than' | 'below' | 'cost less than' | 'costing less than' | 'cost under'
  OVER -> 'over' | 'more than' | 'above' | 'cost more than'
  DOLLARS -> NUMBER {@do}
  PRICE -> DOLLARS | DOLLARS 'dollars'
  WITH -> 'with' | 'with a' | 'serve' | 'serve a' | 'serves a' | 'serving' | 'serving a' | 'have a' | 'offer a' | 'include a'
  PLANE -> AIRCRAFT_CODE
  MODIFIER -> 'taxi' {(taxi _)} | 'taxis' {(taxi _)} | LIMOUSINE {(limousine _)} | CAR {(rental_car _)} \
    | 'by train' {(rapid_transit _)} | 'rapid transit' {(rapid_transit _)} | 'air taxi' {(air_taxi_operation _)}
  LIMOUSINE -> 'limousine' | 'limousines' | 'limo' | 'limos'
  CAR -> 'rental car' | 'rental cars' | 'car rental' | 'car rentals' | 'rent a car' | 'car' | 'cars'

  # Superlatives
  MODIFIER -> CHEAPEST {(!least (!either (fare _) (ground_fare _)))} | DEAREST {(!most (!either (fare _) (ground_fare _)))} \
    | EARLIEST {(!least (departure_time _))} | LATEST {(!most (departure_time _))} \
    | EARLIEST 'arriving' {(!least (arrival_time _))} | LATEST 'arriving' {(!most (arrival_time _))} \
    | ARRIVE EARLIEST {(!least (arrival_time _))} | ARRIVE LATEST {(!most (arrival_time _))} \
    | SHORTEST {(!least (time_elapsed _))} | 'longest' {(!most (time_elapsed _))} \
    | 'smallest' {(!least (capacity _))} | 'largest' {(!most (capacity _))} | 'biggest' {(!most (capacity _))} \
    | 'fewest' STOP {(!least (stops _))} | 'most' STOP {(!most (stops _))} \
    | 'maximum number of' STOP {(!most (stops _))} | 'as early as possible' {(!least (departure_time _))} \
    | 'on the first flight' {(!least (departure_time _)) (!noun flight)} \
    | 'about the first flight' {(!least (departure_time _)) (!noun flight)} \
    | 'lowest' FARES {(!least (!either (fare _) (ground_fare _))) (!hint (!either fare (ground_fare _)))}
  CHEAPEST -> 'cheapest' | 'least expensive' | 'lowest' | 'lowest priced' | 'cheap' | 'inexpensive'
  DEAREST -> 'most expensive' | 'highest'
  EARLIEST -> 'earliest' | 'first'
  LATEST -> 'latest' | 'last'
  SHORTEST -> 'shortest' | 'fastest' | 'quickest'

  # What is asked for
  NOMINAL -> NOUN {(!noun $1)} | WHICH NOUN {(!ask $2)} | WHICH 'airline' {(!ask airline)} | 'who' FLY {(!ask airline)} \
    | FLY {(!hint flight)} | 'airline flights' {(!noun flight)} | 'ticket' {(!hint (!either flight fare))} \
    | 'plane ticket' {(!noun flight)} | 'all fares' {(!noun fare)} \
    | AND NOUN {(!also $2)} | 'how many' NOUN {!count (!ask $2)} | 'how many' {!count} | 'number of' NOUN {!count (!ask $2)} \
    | 'how much' {(!ask (!either fare (ground_fare _)))} | 'how long' {(!ask (time_elapsed _))} \
    | 'how far' {(!ask (miles_distant _))} | 'distance' {(!ask (miles_distant _))} | 'where' {!unclear} \
    | 'how many' STOP {(!ask (stops _))} | 'how many' SEATS {(!ask (capacity _))} | 'when' {(!ask (departure_time _))} \
    | 'what time' {(!ask (departure_time _))} | WHEN ARRIVE {(!ask (arrival_time _))}
  WHEN -> 'when does it' | 'when do they' | 'what time does it' | 'what time do they'
  WHICH -> 'which' | 'what' | 'what' SORT | 'which' SORT | 'the' SORT
  SORT -> 'type of' | 'types of' | 'kind of' | 'kinds of' | 'sort of'
  AND -> 'and' | 'and their' | 'and its' | 'and the' | 'with their'
  FLY -> 'fly' | 'flies' | 'flying' | 'travel' | 'traveling' | 'travelling' | 'travels'
  SEATS -> 'seats' | 'passengers' | 'people'
  NOUN -> FLIGHTS {flight} | FARES {(!either fare (ground_fare _))} | 'airlines' {airline} | 'carriers' {airline} \
    | AIRCRAFT {aircraft} | GROUND {ground_service} | 'airports' {airport} | 'airport' {airport} | 'cities' {city} \
    | 'meal' {food_service} | 'meals' {food_service} | 'restriction' {restriction} | 'restrictions' {restriction} \
    | CLASSES {class_of_service} | 'fare codes' {fare_basis} | 'time zone' {time_zone} | CAPACITY {(capacity _)} \
    | TIMES {(departure_time _)} | 'arrival time' {(arrival_time _)} | 'arrival times' {(arrival_time _)} \
    | 'flight number' {(flight_number _)} | 'flight numbers' {(flight_number _)}
  FLIGHTS -> 'flight' | 'flights' | 'trips'
  FARES -> 'fare' | 'fares' | 'airfare' | 'airfares' | 'air fare' | 'air fares' | 'price' | 'prices' | 'cost' | 'costs' | 'rate' | 'rates' \
    | 'tickets' | 'ticket prices' | 'ticket price'
  AIRCRAFT -> 'aircraft' | 'plane' | 'planes' | 'airplane' | 'airplanes' | 'equipment'
  GROUND -> 'get from the airport' | 'ground transportation' | 'ground transport' | 'transportation' | 'ground service'
  CLASSES -> 'classes of service' | 'class of service' | 'classes' | 'booking classes'
  CAPACITY -> 'capacity' | 'capacities' | 'seating capacity' | 'seating capacities'
  TIMES -> 'times' | 'schedule' | 'schedules' | 'departure time' | 'departure times' | 'flight times' | 'flight schedule'

  # Codes to look up
  SENTENCE -> EXPLAIN CODED {(!name $2)} | EXPLAIN CODED MEAN {(!name $2)} | CODED MEAN {(!name $1)} \
    | CODE BASIS {(!name $2)} | BASIS 'code' {(!name $1)} | EXPLAIN DAY_CODE {(!name $2)} \
    | 'restriction' RESTRICTION {(!name $2)} | 'restriction code' RESTRICTION {(!name $2)} \
    | 'meal code' MEAL_CODE {(!name $2)} | 'airline' AIRLINE_CODE {(!name $2)} | 'airline code' AIRLINE_CODE {(!name $2)} \
    | EXPLAIN 'airline' AIRLINE_CODE {(!name $3)} | 'which airline is' AIRLINE_CODE {(!name $2)} | 'what airline is' AIRLINE_CODE {(!name $2)}
  EXPLAIN -> 'what is' | "what's" | 'explain' | 'define' | 'describe' | 'abbreviation' | 'meaning of'
  CODED -> AIRPORT | AIRLINE_CODE [0.9] | BASIS [0.8] | RESTRICTION | AIRCRAFT_CODE [0.7] | CODE BASIS
  CODE -> 'code' | 'fare code' | 'fare codes' | 'fare basis code' | 'booking class' | 'class'
  MEAN -> 'mean' | 'means' | 'stand for'
  FILLER -> 'i am' | 'make it' | 'make that' | 'what time is it' | 'after all' | WISH 'to' UNKNOWN | 'between the airport and' | 'between airport and' | 'the abbreviation for'
  WISH -> 'want' | 'like' | 'need' | 'wish' | 'trying' | 'have'
  FILLER -> MEAN | 'the airport' | 'an airport' | 'any airport'

  # Cues for the dialogue
  MODIFIER -> THOSE {!refer} | THOSE NOUN {(!refer $2) (!noun $2)} | 'that' NOUN {(!refer $2) (!noun $2)} \
    | 'this' NOUN {(!refer $2) (!noun $2)} | THEY {!refer} | BACK {!back} | ONWARD {!onward} \
    | 'first leg' {(!leg 1)} | 'outbound' {(!leg 1)} | 'second leg' {(!leg 2)} | 'third leg' {(!leg 3)} \
    | 'fourth leg' {(!leg 4)} | 'last leg' {(!leg last)} | 'return leg' {!back} | RESET {!reset} \
    | 'any day' {(!drop day)} | 'any time' {(!drop during_day departure_time)} | 'any airline' {(!drop airline)} \
    | 'any class' {(!drop class_type)} | 'any price' {(!drop fare)} | 'any number of' STOP {(!drop stops)} \
    | 'all flights' {!drop (!noun flight)} | 'all the flights' {!drop (!noun flight)}
  MODIFIER -> WISH 'to' BACK {!back (!hint flight)} | WISH 'to go' {(!hint flight)}
  NOMINAL -> HOW_MUCH_THAT {!refer (!ask (!either fare (ground_fare _)))}
  HOW_MUCH_THAT -> 'how much is that' | 'how much does that cost' | 'how much is that' FLIGHTS
  MODIFIER -> 'later' {(!above (departure_time _) ti)} | 'earlier' {(!below (departure_time _) ti)} \
    | 'cheaper' {(!below (one_way_fare _) do)} | 'faster' {(!below (time_elapsed _) i)} \
    | GROUND 'there' {(!noun ground_service) (to_city _ !end)} | 'the flight' {!definite (!noun flight)}
  THOSE -> 'those' | 'these'
  THEY -> 'them' | 'they' | 'their' | 'it' | 'its' | 'that one' | 'this one'
  BACK -> 'return' | 'returning' | 'back' | 'home'
  ONWARD -> 'then' | 'from there' | 'after that' | 'onward' | 'continuing' | 'continue' | 'next leg'
  RESET -> 'start over' | 'start again' | 'new trip' | 'forget all that' | 'forget that'
  FILLER -> 'on the way' | 'along the way' | 'in booking'
  FILLER -> 'back to the' | 'go back to the'

dialogue:
  table: flight
  ends: from to
  alone: flight_number
  kinds:
    day: day day_number month year today tomorrow day_after_tomorrow days_from_today tonight daily weekday day_arrival
      day_number_arrival month_arrival tomorrow_arrival
    stops: nonstop has_stops stops connecting stop
    cabin: class_type economy booking_class fare_basis_code
    ticket: oneway round_trip
    meal: meal has_meal meal_code
    aircraft: aircraft_code aircraft_basis_type manufacturer jet turboprop
    transport: taxi limousine rental_car rapid_transit air_taxi_operation
    destination: to_city from_airport to
    origin: to_city from_airport from
  scales:
    time: departure_time approx_departure_time during_day arrival_time approx_arrival_time during_day_arrival overnight

says: {flight: flights, fare: "at a fare of {}", fare(): fare, ground_service: ground transport, airline: "on {}",
  airport: airports, city: cities, food_service: meals, restriction: restrictions, class_of_service: classes of service,
  fare_basis: fare codes, ground_transport: ground transport, airport_service: airport links,
  from: "from {}", to: "to {}", stop: "stopping in {}", "loc:t": "in {}", services: "serving {}", to_city: "in {}",
  from_airport: "from {}", day: "on {}", day_number: "on day {}", month: "in {}", year: "in {}", weekday: on weekdays,
  day_arrival: "arriving on {}", day_number_arrival: "arriving on day {}", month_arrival: "arriving in {}",
  tomorrow_arrival: arriving tomorrow, during_day: "leaving in the {}", during_day_arrival: "arriving in the {}",
  departure_time: "leaving at {}", arrival_time: "arriving at {}", approx_departure_time: "leaving around {}",
  approx_arrival_time: "arriving around {}", oneway: one way, has_meal: with a meal, has_stops: with stops,
  class_type: "in {} class", "airline:e()": airlines, time_elapsed(): minutes in the air,
  hours_elapsed: hours in the air, one_way_fare: fare, ":do": "${}"}
