# The semantic tree grammar (Figure 4) and label vocabularies (Appendix A) of Koppelman's 1995 thesis.
# docs/nlparse.md says where they are interpreted.

# For each kind of node, a regular expression over the kinds of its children.
grammar:
  root: along | extract | grouped | table
  along: (extract | grouped | table) (extract | grouped | table)+
  extract: (grouped | table) features
  features: feature+
  feature: terminal+
  grouped: table terminal
  table: (and | or)?
  and: (or | operator | comparison)+
  or: (and | operator | comparison)+
  operator: not? (terminal+ | table)
  comparison: not? terminal (terminal+ | feature table)
  not: ""
  terminal: ""

labels:
  along: Along-With
  extract: Extract
  features: Features
  grouped: Grouped-By
  and: and
  or: or
  not: Not
  feature: all any the-maximum the-minimum the-number-of
  comparison: equal-to greater-than greater-than-or-equal-to between:comp contains less-than less-than-or-equal-to
  table: >
    aircraft airlines airport-services airports cities class-of-services code-descriptions date-days days
    dual-carriers equipment-sequences fare-bases fares flight-fares flight-legs flight-stops flights food-services
    ground-services intervals months restrictions states table-tables time-zones
  operator: >
    NULL abbreviated arriving associated-with:class associated-with:class-of-services associated-with:fare-bases
    available-for:fare-bases available-on available-on:days belonging-to charged-for containing containing:airport
    containing:airports containing:cities containing:city departing equipped-with equipping flying-on flying-on:days
    for for:flight-stops for:flights found-in from from:airport from:airports from:cities from:city having
    having-prices-of in:airport in:airports in:cities in:city leaving leaving-in located-in named named:airline
    named:city named-a-string-containing numbered of:class offered-by offering offering:class primarily-served-by
    provided-by:airport provided-by:airports provided-for:airport provided-for:airports provided-for:cities
    provided-for:city provided-with:airport-services provided-with:ground-services providing
    scheduled-for:flight-stops scheduled-for:flights secondarily-served-by served-by:airport served-by:airlines
    served-by:airports served-on serving:cities serving:city serving:flights serving:food-services serving:meal
    stopping-in:airport stopping-in:airports stopping-in:cities stopping-in:city that-are-legs-for that-are-stops-for
    to:airport to:airports to:cities to:city with-arrivals-on with-arriving:fares with-arriving:flights
    with-departing:fares with-departing:flights with-legs-that-are with-scheduled
  terminal: >
    advance_purchase aircraft_code aircraft_code_sequenc aircraft_description airline_code airline_flight
    airline_name airport_code airport_location airport_name application arrival_airline arrival_flight_number
    arrival_time basic_type basis_days begin_time booking_class capacity city_code city_name class_description
    class_type code column_description column_name compartment connections country_name cruising_speed day_name
    day_number days_code departure_airline departure_flight_num departure_time description direction discounted
    dual_airline dual_carrier economy end_time engines fare_airline fare_basis_code fare_id features flight_days
    flight_id flight_number from_airport ground_fare heading high_flight_number hours_from_gmt leg_flight leg_number
    length low_flight_number main_airline manufacturer maximum_stay meal_code meal_description meal_number
    miles_distant min_connect_time minimum_stay minutes_distant month_name month_number no_discounts note
    one_direction_cost pay_load period premium pressurized propulsion range_miles rank restriction_code
    round_trip_cost round_trip_required saturday_stay_requird season service_name state_code state_name stop_airport
    stop_days stop_number stop_time stopovers table_description table_name time_elapsed time_zone_code
    time_zone_name to_airport transport_type unit weight wide_body wing_span year
    AIR_1 AIR_2 AIR_3 AIR_4 AIR_5 ARP_1 ARP_2 ARP_3 ARP_4 ARP_5 CITY_1 CITY_2 CITY_3 CITY_4 CITY_5
    CODE_1 CODE_2 CODE_3 CODE_4 CODE_5 DATE_1 DATE_2 DATE_3 DATE_4 DATE_5 DAY_1 DAY_2 DAY_3 DAY_4 DAY_5
    MON_1 MON_2 MON_3 MON_4 MON_5 NUM_1 NUM_2 NUM_3 NUM_4 NUM_5
    today-6 today-5 today-4 today-3 today-2 today-1 today+0 today+1 today+2 today+3 today+4 today+5 today+6
    a after afternoon airport am are around associated at available bases basis before belonging between breakfast
    business_class by carriers charged cheap cheapest class classes coach coach-class coach-economy_class
    code_descriptions codes column columns compartment_classes connecting cost daily date day dayses descriptions
    dinner direct dual earliest earliest-arriving earliest-departing early early_afternoon early_morning
    early_evening economy_class entries equipment equipped evening examples expensive fare first first-class flight
    flight_legs flying food found ground help is is-a-string is-between just known largest late_afternoon
    late_morning late_evening latest latest-arriving latest-departing legs located lunch maximum mid_afternoon
    mid_evening mid_morning midday minimum minimum_conct_time modifiers morning most most-expensive named-a-string
    night no nonstop number number-of of offered one_direction one_way overnight pm prices primarily provided query
    round round-trip scheduled secondarily sequences served service services shortest smallest snack stopping stops
    stopses string table tables than that thrift thrift-class thrift-economy_class time trip unknown whose yes zones

# The label of each kind that the text leaves unsaid.
unsaid: {operator: "NULL", comparison: equal-to, feature: all}
# Comparisons that take no "is", and words whose two arguments are joined by "and".
verbs: [contains]
ranges: [between, "between:comp"]
# A homonym's sense, after the colon, is its table's name or the first of these that its terminal matches.
senses:
  airport: ARP_\d+|[A-Z]{3}
  airline: AIR_\d+
  city: CITY_\d+|[A-Z][a-z].*
  class: .*class|coach|first|thrift|economy
  meal: breakfast|lunch|dinner|snack
