<?xml version="1.0" encoding="UTF-8"?>
<!-- The validator reads this too. Close a list (editable="false") or narrow a type only where anything else is a mistake. -->
<presets xmlns="http://josm.openstreetmap.de/tagging-preset-1.0" shortdescription="Wayloom" description="The common features of a town">
  <chunk id="name"><text key="name" text="Name"/></chunk>
  <chunk id="ref"><text key="ref" text="Reference"/></chunk>
  <chunk id="operator"><text key="operator" text="Operator" alternative_autocomplete_keys="brand,network"/></chunk>
  <chunk id="hours"><combo key="opening_hours" text="Opening hours" values="24/7|Mo-Fr 09:00-17:00|Mo-Sa 09:00-18:00|Mo-Fr 08:00-12:00,14:00-18:00" values_sort="false" delimiter="|" values_no_i18n="true"/></chunk>
  <chunk id="wheelchair"><combo key="wheelchair" text="Wheelchair access" values="yes,limited,no,designated" editable="false" values_sort="false"/></chunk>
  <chunk id="access"><combo key="access" text="Access" values="yes,no,private,permissive,destination,customers,designated,delivery,permit,agricultural,forestry,unknown" values_sort="false"/></chunk>
  <chunk id="fee"><combo key="fee" text="Fee" values="yes,no,donation" values_sort="false"/></chunk>
  <chunk id="lit"><combo key="lit" text="Lit" values="yes,no,automatic,24/7" values_sort="false"/></chunk>
  <chunk id="height"><text key="height" text="Height (m)"/></chunk>
  <chunk id="capacity"><text key="capacity" text="Capacity"/></chunk>
  <chunk id="surface"><combo key="surface" text="Surface" values="asphalt,paved,concrete,concrete:plates,paving_stones,sett,cobblestone,unpaved,compacted,fine_gravel,gravel,pebblestone,ground,dirt,earth,grass,sand,rock,wood,metal,clay,tartan,artificial_turf" values_sort="false" use_last_as_default="true"/></chunk>
  <chunk id="oneway"><combo key="oneway" text="One way" values="yes,no,-1,reversible,alternating" editable="false" values_sort="false" display_values="Yes,No,Against the way's direction,Reversible,Alternating"/></chunk>
  <chunk id="level">
    <combo key="bridge" text="Bridge" values="yes,viaduct,boardwalk,aqueduct,movable,covered,no" values_sort="false"/>
    <combo key="tunnel" text="Tunnel" values="yes,building_passage,culvert,avalanche_protector,no" values_sort="false"/>
    <combo key="layer" text="Layer" values="-3,-2,-1,0,1,2,3" values_sort="false"/>
  </chunk>
  <chunk id="modes">
    <reference ref="access"/>
    <combo key="foot" text="On foot" values="yes,no,private,permissive,destination,customers,designated,delivery,permit,agricultural,forestry,unknown,use_sidepath" values_sort="false"/>
    <combo key="bicycle" text="By bicycle" values="yes,no,private,permissive,destination,customers,designated,delivery,permit,agricultural,forestry,unknown,dismount,use_sidepath" values_sort="false"/>
    <combo key="motor_vehicle" text="By motor vehicle" values="yes,no,private,permissive,destination,customers,designated,delivery,permit,agricultural,forestry,unknown" values_sort="false"/>
  </chunk>
  <chunk id="road">
    <reference ref="name"/><reference ref="ref"/><reference ref="oneway"/>
    <combo key="maxspeed" text="Speed limit" values="20,30,40,50,60,70,80,90,100,120,130,20 mph,30 mph" values_sort="false"/>
    <combo key="lanes" text="Lanes" values="1,2,3,4" values_sort="false"/>
    <reference ref="surface"/><reference ref="lit"/>
    <optional text="More about the road">
      <combo key="sidewalk" text="Sidewalk" values="both,left,right,no,none,separate" values_sort="false"/>
      <combo key="cycleway" text="Cycleway" values="lane,track,shared_lane,share_busway,opposite,separate,no" values_sort="false"/>
      <combo key="junction" text="Junction" values="roundabout,circular" values_sort="false"/>
      <text key="width" text="Width (m)"/>
      <text key="maxweight" text="Weight limit (t)"/>
      <text key="maxheight" text="Height limit (m)"/>
      <reference ref="level"/><reference ref="modes"/>
    </optional>
  </chunk>
  <chunk id="path">
    <reference ref="name"/><reference ref="surface"/><reference ref="lit"/>
    <optional text="More about the path">
      <text key="width" text="Width (m)"/>
      <combo key="incline" text="Incline" values="up,down" values_sort="false"/>
      <combo key="smoothness" text="Smoothness" values="excellent,good,intermediate,bad,very_bad,horrible,very_horrible,impassable" values_sort="false"/>
      <reference ref="wheelchair"/><reference ref="level"/><reference ref="modes"/>
    </optional>
  </chunk>
  <chunk id="street">
    <text key="addr:street" text="Street" use_last_as_default="true" alternative_autocomplete_keys="name"/>
    <text key="addr:postcode" text="Postcode" use_last_as_default="true"/>
    <text key="addr:city" text="Town" use_last_as_default="true"/>
  </chunk>
  <chunk id="address">
    <optional text="Address">
      <text key="addr:housenumber" text="House number" auto_increment="-2,-1,+1,+2"/>
      <reference ref="street"/>
    </optional>
  </chunk>
  <chunk id="contact">
    <optional text="Contact">
      <text key="phone" text="Phone"/>
      <text key="website" text="Website"/>
      <text key="email" text="Email"/>
    </optional>
  </chunk>
  <chunk id="venue"><reference ref="name"/><reference ref="operator"/><reference ref="hours"/><reference ref="wheelchair"/><reference ref="address"/><reference ref="contact"/></chunk>
  <chunk id="shop">
    <reference ref="name"/>
    <text key="brand" text="Brand" alternative_autocomplete_keys="operator"/>
    <reference ref="hours"/><reference ref="wheelchair"/><reference ref="address"/><reference ref="contact"/>
  </chunk>
  <chunk id="eating">
    <multiselect key="cuisine" text="Cuisine" values="regional;international;american;asian;burger;chicken;chinese;coffee_shop;french;german;greek;indian;italian;japanese;kebab;mediterranean;mexican;pizza;sandwich;seafood;sushi;thai;turkish;vietnamese" values_searchable="true" rows="8"/>
    <combo key="takeaway" text="Takeaway" values="yes,no,only" values_sort="false"/>
    <checkgroup columns="2">
      <check key="outdoor_seating" text="Outdoor seating"/>
      <check key="delivery" text="Delivery"/>
    </checkgroup>
    <reference ref="venue"/>
  </chunk>
  <chunk id="stay">
    <combo key="stars" text="Stars" values="1,2,3,4,5" values_sort="false"/>
    <text key="rooms" text="Rooms"/>
    <combo key="internet_access" text="Internet access" values="wlan,wired,yes,no" values_sort="false"/>
    <reference ref="venue"/>
  </chunk>
  <chunk id="sport"><multiselect key="sport" text="Sport" values="soccer;tennis;basketball;volleyball;beachvolleyball;table_tennis;swimming;athletics;running;fitness;boules;skateboard;climbing;golf;hockey;baseball;cricket;multi" values_searchable="true"/></chunk>
  <chunk id="religion">
    <combo key="religion" text="Religion" values="christian,muslim,jewish,buddhist,hindu,sikh,shinto,multifaith" values_searchable="true"/>
    <combo key="denomination" text="Denomination" values="catholic,roman_catholic,protestant,anglican,lutheran,baptist,methodist,orthodox,russian_orthodox,sunni,shia"/>
  </chunk>
  <chunk id="leaves">
    <combo key="leaf_type" text="Leaves" values="broadleaved,needleleaved,mixed,leafless" values_sort="false"/>
    <combo key="leaf_cycle" text="Leaf cycle" values="deciduous,evergreen,semi_deciduous,semi_evergreen,mixed" values_sort="false"/>
  </chunk>
  <chunk id="building">
    <reference ref="name"/>
    <text key="building:levels" text="Floors above ground" length="4"/>
    <reference ref="height"/>
    <combo key="roof:shape" text="Roof shape" values="flat,gabled,hipped,half-hipped,pyramidal,skillion,mansard,gambrel,dome,round"/>
    <reference ref="address"/>
  </chunk>
  <chunk id="stop">
    <reference ref="name"/><reference ref="ref"/><reference ref="operator"/>
    <text key="network" text="Network"/>
    <checkgroup columns="2">
      <check key="shelter" text="Shelter"/>
      <check key="bench" text="Bench"/>
      <check key="bin" text="Waste basket"/>
      <check key="tactile_paving" text="Tactile paving"/>
    </checkgroup>
    <reference ref="wheelchair"/>
  </chunk>
  <chunk id="line">
    <reference ref="ref"/>
    <text key="from" text="From"/>
    <text key="via" text="Via"/>
    <text key="to" text="To"/>
    <reference ref="operator"/>
    <text key="network" text="Network"/>
    <text key="colour" text="Colour"/>
  </chunk>
  <chunk id="line-roles">
    <role key="" text="Part of the route" type="way,closedway,node,relation"/>
    <role key="forward|backward" text="Used one way only" type="way,closedway,node" regexp="true"/>
    <role key="stop(_entry_only|_exit_only|_on_demand)?" text="Stop" type="node" regexp="true"/>
    <role key="platform(_entry_only|_exit_only)?" text="Platform" type="node,way,closedway,multipolygon" regexp="true"/>
    <role key="hail_and_ride" text="Stops on request" type="way,closedway"/>
    <role key="(forward|backward)[_:](stop|platform).*|(stop|platform)[_:]\d+" text="Stop, in the older style" regexp="true"/>
  </chunk>

  <group name="Roads" icon="icons/road">
    <item name="Motorway" type="way,closedway" icon="icons/road">
      <key key="highway" value="motorway"/><reference ref="road"/>
    </item>
    <item name="Trunk road" type="way,closedway" icon="icons/road">
      <key key="highway" value="trunk"/><reference ref="road"/>
    </item>
    <item name="Primary road" type="way,closedway" icon="icons/road">
      <key key="highway" value="primary"/><reference ref="road"/>
    </item>
    <item name="Secondary road" type="way,closedway" icon="icons/road">
      <key key="highway" value="secondary"/><reference ref="road"/>
    </item>
    <item name="Tertiary road" type="way,closedway" icon="icons/road">
      <key key="highway" value="tertiary"/><reference ref="road"/>
    </item>
    <item name="Minor road" type="way,closedway" icon="icons/road">
      <key key="highway" value="unclassified"/><reference ref="road"/>
    </item>
    <item name="Residential street" type="way,closedway" icon="icons/road">
      <key key="highway" value="residential"/><reference ref="road"/>
    </item>
    <item name="Living street" type="way,closedway" icon="icons/road">
      <key key="highway" value="living_street"/><reference ref="road"/>
    </item>
    <item name="Slip road" type="way,closedway" icon="icons/road">
      <combo key="highway" text="Leads to" values="motorway_link,trunk_link,primary_link,secondary_link,tertiary_link" match="keyvalue!" values_searchable="true"/>
      <reference ref="road"/>
    </item>
    <item name="Service road" type="way,closedway,multipolygon" icon="icons/road">
      <key key="highway" value="service"/>
      <combo key="service" text="Kind" values="driveway,parking_aisle,alley,drive-through,emergency_access" values_searchable="true"/>
      <reference ref="road"/>
    </item>
    <item name="Track" type="way,closedway" icon="icons/road">
      <key key="highway" value="track"/>
      <combo key="tracktype" text="Firmness" editable="false" values_sort="false">
        <list_entry value="grade1" display_value="Solid" short_description="Paved or sealed"/>
        <list_entry value="grade2" display_value="Mostly solid" short_description="Gravel, with some soil"/>
        <list_entry value="grade3" display_value="Mixed" short_description="As much soft as hard"/>
        <list_entry value="grade4" display_value="Mostly soft" short_description="Soil or grass, with some stone"/>
        <list_entry value="grade5" display_value="Soft" short_description="Soil, sand or grass alone"/>
      </combo>
      <reference ref="path"/>
    </item>
    <item name="Other road" type="way,closedway,multipolygon" icon="icons/road">
      <combo key="highway" text="Kind" values="construction,proposed,road,busway,raceway,escape" match="keyvalue!" values_searchable="true"/>
      <reference ref="road"/>
    </item>
  </group>

  <group name="Paths" icon="icons/path">
    <item name="Footway" type="way,closedway,multipolygon" icon="icons/path">
      <key key="highway" value="footway"/>
      <combo key="footway" text="Kind" values="sidewalk,crossing,traffic_island,link,access_aisle" values_searchable="true"/>
      <reference ref="path"/>
    </item>
    <item name="Pedestrian street or square" type="way,closedway,multipolygon" icon="icons/path">
      <key key="highway" value="pedestrian"/>
      <check key="area" text="The whole area is walkable" disable_off="true"/>
      <reference ref="path"/>
    </item>
    <item name="Path" type="way,closedway" icon="icons/path">
      <key key="highway" value="path"/>
      <combo key="sac_scale" text="Hiking difficulty" values="strolling,hiking,mountain_hiking,demanding_mountain_hiking,alpine_hiking,demanding_alpine_hiking,difficult_alpine_hiking" editable="false" values_sort="false"/>
      <reference ref="path"/>
    </item>
    <item name="Cycleway" type="way,closedway" icon="icons/bicycle">
      <key key="highway" value="cycleway"/>
      <check key="segregated" text="Kept apart from walkers"/>
      <reference ref="oneway"/><reference ref="path"/>
    </item>
    <item name="Steps" type="way,closedway,multipolygon" icon="icons/path">
      <key key="highway" value="steps"/>
      <text key="step_count" text="Number of steps" length="5"/>
      <checkgroup columns="2">
        <check key="handrail" text="Handrail"/>
        <check key="ramp" text="Ramp"/>
      </checkgroup>
      <reference ref="path"/>
    </item>
    <item name="Bridleway" type="way,closedway" icon="icons/path">
      <key key="highway" value="bridleway"/><reference ref="path"/>
    </item>
    <item name="Lift" type="node,way,closedway,multipolygon" icon="icons/path">
      <key key="highway" value="elevator"/><reference ref="wheelchair"/><reference ref="access"/>
    </item>
  </group>

  <group name="Road features" icon="icons/signals">
    <item name="Crossing" type="node" icon="icons/signals">
      <key key="highway" value="crossing"/>
      <combo key="crossing" text="Kind" values="traffic_signals,uncontrolled,marked,unmarked,zebra,island,no" values_searchable="true"/>
      <combo key="kerb" text="Kerb" values="flush,lowered,raised" values_sort="false"/>
      <checkgroup columns="2">
        <check key="tactile_paving" text="Tactile paving"/>
        <check key="crossing:island" text="Island"/>
      </checkgroup>
    </item>
    <item name="Traffic signals" type="node" icon="icons/signals">
      <key key="highway" value="traffic_signals"/>
      <combo key="direction" text="Faces traffic going" values="forward,backward,both" values_sort="false"/>
    </item>
    <item name="Stop sign" type="node" icon="icons/signals">
      <key key="highway" value="stop"/>
      <combo key="direction" text="Faces traffic going" values="forward,backward,both" values_sort="false"/>
    </item>
    <item name="Give way sign" type="node" icon="icons/signals">
      <key key="highway" value="give_way"/>
      <combo key="direction" text="Faces traffic going" values="forward,backward,both" values_sort="false"/>
    </item>
    <item name="Street lamp" type="node" icon="icons/signals">
      <key key="highway" value="street_lamp"/><reference ref="ref"/>
    </item>
    <item name="Turning circle" type="node" icon="icons/signals">
      <key key="highway" value="turning_circle"/><reference ref="ref"/>
    </item>
    <item name="Mini-roundabout" type="node" icon="icons/signals">
      <key key="highway" value="mini_roundabout"/><reference ref="ref"/>
    </item>
    <item name="Traffic calming" type="node,way,closedway,multipolygon" icon="icons/signals">
      <combo key="traffic_calming" text="Kind" values="bump,hump,table,cushion,chicane,choker,island,rumble_strip" match="key!" values_searchable="true" default="yes"/>
    </item>
  </group>

  <group name="Barriers" icon="icons/barrier">
    <item name="Bollard" type="node,way,closedway" icon="icons/barrier">
      <key key="barrier" value="bollard"/><reference ref="modes"/>
    </item>
    <item name="Gate" type="node,way,closedway" icon="icons/barrier">
      <key key="barrier" value="gate"/><reference ref="modes"/>
    </item>
    <item name="Lift gate" type="node,way,closedway" icon="icons/barrier">
      <key key="barrier" value="lift_gate"/><reference ref="modes"/>
    </item>
    <item name="Fence" type="way,closedway,multipolygon" icon="icons/barrier">
      <key key="barrier" value="fence"/><reference ref="height"/>
      <text key="material" text="Material"/>
    </item>
    <item name="Wall" type="way,closedway,multipolygon" icon="icons/barrier">
      <key key="barrier" value="wall"/><reference ref="height"/>
      <text key="material" text="Material"/>
    </item>
    <item name="Retaining wall" type="way,closedway,multipolygon" icon="icons/barrier">
      <key key="barrier" value="retaining_wall"/><reference ref="height"/>
      <text key="material" text="Material"/>
    </item>
    <item name="Hedge" type="way,closedway,multipolygon" icon="icons/barrier">
      <key key="barrier" value="hedge"/><reference ref="height"/>
      <text key="material" text="Material"/>
    </item>
    <item name="Other barrier" type="node,way,closedway,multipolygon" icon="icons/barrier">
      <combo key="barrier" text="Kind" values="block,border_control,cattle_grid,chain,city_wall,cycle_barrier,ditch,entrance,guard_rail,handrail,kerb,kissing_gate,stile,swing_gate,toll_booth,turnstile,yes" match="keyvalue!" values_searchable="true"/>
      <reference ref="modes"/>
    </item>
  </group>

  <group name="Public transport" icon="icons/bus">
    <item name="Bus stop" type="node" icon="icons/bus">
      <key key="highway" value="bus_stop"/><reference ref="stop"/>
    </item>
    <item name="Platform" type="node,way,closedway,multipolygon" icon="icons/bus">
      <key key="public_transport" value="platform"/><reference ref="stop"/>
    </item>
    <item name="Stop position" type="node" icon="icons/bus">
      <key key="public_transport" value="stop_position"/><reference ref="name"/>
      <checkgroup columns="2">
        <check key="bus" text="Buses" disable_off="true"/>
        <check key="tram" text="Trams" disable_off="true"/>
        <check key="train" text="Trains" disable_off="true"/>
      </checkgroup>
    </item>
    <item name="Bus station" type="node,closedway,multipolygon" icon="icons/bus">
      <key key="amenity" value="bus_station"/><reference ref="venue"/>
    </item>
    <item name="Railway" type="way,closedway" icon="icons/rail">
      <combo key="railway" text="Kind" values="rail,light_rail,subway,tram,narrow_gauge,funicular,monorail,disused,abandoned" match="keyvalue!" values_searchable="true" default="rail"/>
      <reference ref="name"/><reference ref="operator"/>
      <combo key="electrified" text="Electrified" values="contact_line,rail,yes,no" values_sort="false"/>
      <combo key="gauge" text="Gauge (mm)" values="1000,1067,1435,1520,1668" values_sort="false"/>
      <combo key="service" text="Side track" values="siding,spur,yard,crossover"/>
      <reference ref="level"/>
    </item>
    <item name="Railway station or stop" type="node,closedway,multipolygon" icon="icons/rail">
      <combo key="railway" text="Kind" values="station,halt,tram_stop" match="keyvalue!" values_searchable="true" default="station"/>
      <reference ref="venue"/>
    </item>
    <item name="Level crossing" type="node" icon="icons/rail">
      <combo key="railway" text="For" values="level_crossing,crossing" match="keyvalue!" values_searchable="true" display_values="Vehicles,Pedestrians" default="level_crossing"/>
    </item>
    <item name="Taxi rank" type="node,way,closedway,multipolygon" icon="icons/bus">
      <key key="amenity" value="taxi"/><reference ref="name"/><reference ref="capacity"/>
    </item>
  </group>

  <group name="Vehicles" icon="icons/parking">
    <item name="Parking" type="node,closedway,multipolygon,relation" icon="icons/parking">
      <key key="amenity" value="parking"/>
      <combo key="parking" text="Kind" values="surface,underground,multi-storey,street_side,lane,rooftop"/>
      <reference ref="name"/><reference ref="capacity"/><reference ref="fee"/><reference ref="access"/><reference ref="operator"/><reference ref="surface"/>
    </item>
    <item name="Parking entrance" type="node" icon="icons/parking">
      <key key="amenity" value="parking_entrance"/><reference ref="name"/><reference ref="access"/>
    </item>
    <item name="Bicycle parking" type="node,way,closedway,multipolygon" icon="icons/bicycle">
      <key key="amenity" value="bicycle_parking"/>
      <combo key="bicycle_parking" text="Kind" values="stands,wall_loops,rack,shed,lockers"/>
      <check key="covered" text="Covered"/>
      <reference ref="capacity"/>
    </item>
    <item name="Bicycle rental" type="node,way,closedway,multipolygon" icon="icons/bicycle">
      <key key="amenity" value="bicycle_rental"/><reference ref="capacity"/><reference ref="venue"/>
    </item>
    <item name="Fuel station" type="node,closedway,multipolygon" icon="icons/parking">
      <key key="amenity" value="fuel"/>
      <checkgroup columns="2">
        <check key="fuel:diesel" text="Diesel"/>
        <check key="fuel:octane_95" text="Petrol (95)"/>
        <check key="fuel:lpg" text="LPG"/>
      </checkgroup>
      <reference ref="shop"/>
    </item>
    <item name="Charging station" type="node,closedway,multipolygon" icon="icons/parking">
      <key key="amenity" value="charging_station"/><reference ref="operator"/><reference ref="capacity"/><reference ref="fee"/>
    </item>
    <item name="Car wash" type="node,closedway,multipolygon" icon="icons/parking">
      <key key="amenity" value="car_wash"/><reference ref="venue"/>
    </item>
  </group>

  <group name="Food and drink" icon="icons/food">
    <item name="Restaurant" type="node,closedway,multipolygon" icon="icons/food">
      <key key="amenity" value="restaurant"/><reference ref="eating"/>
    </item>
    <item name="Fast food" type="node,closedway,multipolygon" icon="icons/food">
      <key key="amenity" value="fast_food"/><reference ref="eating"/>
    </item>
    <item name="Ice cream" type="node,closedway,multipolygon" icon="icons/food">
      <key key="amenity" value="ice_cream"/><reference ref="eating"/>
    </item>
    <item name="Café" type="node,closedway,multipolygon" icon="icons/cup">
      <key key="amenity" value="cafe"/><reference ref="eating"/>
    </item>
    <item name="Pub" type="node,closedway,multipolygon" icon="icons/cup">
      <key key="amenity" value="pub"/><reference ref="eating"/>
    </item>
    <item name="Bar" type="node,closedway,multipolygon" icon="icons/cup">
      <key key="amenity" value="bar"/><reference ref="eating"/>
    </item>
  </group>

  <group name="Shops" icon="icons/shop">
    <item name="Supermarket" type="node,closedway,multipolygon" icon="icons/shop">
      <key key="shop" value="supermarket"/><reference ref="shop"/>
    </item>
    <item name="Convenience store" type="node,closedway,multipolygon" icon="icons/shop">
      <key key="shop" value="convenience"/><reference ref="shop"/>
    </item>
    <item name="Bakery" type="node,closedway,multipolygon" icon="icons/shop">
      <key key="shop" value="bakery"/><reference ref="shop"/>
    </item>
    <item name="Butcher" type="node,closedway,multipolygon" icon="icons/shop">
      <key key="shop" value="butcher"/><reference ref="shop"/>
    </item>
    <item name="Greengrocer" type="node,closedway,multipolygon" icon="icons/shop">
      <key key="shop" value="greengrocer"/><reference ref="shop"/>
    </item>
    <item name="Kiosk" type="node,closedway,multipolygon" icon="icons/shop">
      <key key="shop" value="kiosk"/><reference ref="shop"/>
    </item>
    <item name="Clothes shop" type="node,closedway,multipolygon" icon="icons/shop">
      <key key="shop" value="clothes"/><reference ref="shop"/>
    </item>
    <item name="Shoe shop" type="node,closedway,multipolygon" icon="icons/shop">
      <key key="shop" value="shoes"/><reference ref="shop"/>
    </item>
    <item name="Bookshop" type="node,closedway,multipolygon" icon="icons/shop">
      <key key="shop" value="books"/><reference ref="shop"/>
    </item>
    <item name="Florist" type="node,closedway,multipolygon" icon="icons/shop">
      <key key="shop" value="florist"/><reference ref="shop"/>
    </item>
    <item name="Hairdresser" type="node,closedway,multipolygon" icon="icons/shop">
      <key key="shop" value="hairdresser"/><reference ref="shop"/>
    </item>
    <item name="Beauty salon" type="node,closedway,multipolygon" icon="icons/shop">
      <key key="shop" value="beauty"/><reference ref="shop"/>
    </item>
    <item name="Optician" type="node,closedway,multipolygon" icon="icons/shop">
      <key key="shop" value="optician"/><reference ref="shop"/>
    </item>
    <item name="Jeweller" type="node,closedway,multipolygon" icon="icons/shop">
      <key key="shop" value="jewelry"/><reference ref="shop"/>
    </item>
    <item name="Hardware shop" type="node,closedway,multipolygon" icon="icons/shop">
      <key key="shop" value="hardware"/><reference ref="shop"/>
    </item>
    <item name="Electronics shop" type="node,closedway,multipolygon" icon="icons/shop">
      <key key="shop" value="electronics"/><reference ref="shop"/>
    </item>
    <item name="Bicycle shop" type="node,closedway,multipolygon" icon="icons/shop">
      <key key="shop" value="bicycle"/><reference ref="shop"/>
    </item>
    <item name="Car repair" type="node,closedway,multipolygon" icon="icons/shop">
      <key key="shop" value="car_repair"/><reference ref="shop"/>
    </item>
    <item name="Shop" type="node,closedway,multipolygon" icon="icons/shop">
      <combo key="shop" text="Sells" values="alcohol,antiques,art,bag,beverages,boutique,car,car_parts,cheese,chemist,chocolate,coffee,computer,confectionery,copyshop,cosmetics,deli,department_store,doityourself,dry_cleaning,farm,furniture,garden_centre,gift,interior_decoration,laundry,mall,mobile_phone,motorcycle,music,newsagent,outdoor,pastry,perfumery,pet,photo,seafood,second_hand,sports,stationery,tailor,tea,ticket,tobacco,toys,travel_agency,tyres,vacant,variety_store,watches,wine,yes" match="key!" values_searchable="true" default="yes"/>
      <reference ref="shop"/>
    </item>
    <item name="Marketplace" type="node,closedway,multipolygon" icon="icons/shop">
      <key key="amenity" value="marketplace"/><reference ref="venue"/>
    </item>
    <item name="Vending machine" type="node,closedway,multipolygon" icon="icons/shop">
      <key key="amenity" value="vending_machine"/>
      <multiselect key="vending" text="Sells" values="drinks;food;sweets;cigarettes;parking_tickets;public_transport_tickets;newspapers;excrement_bags"/>
      <reference ref="operator"/>
    </item>
  </group>

  <group name="Services" icon="icons/office">
    <item name="Bank" type="node,closedway,multipolygon" icon="icons/office">
      <key key="amenity" value="bank"/>
      <check key="atm" text="Has a cash machine"/>
      <reference ref="shop"/>
    </item>
    <item name="Cash machine" type="node" icon="icons/office">
      <key key="amenity" value="atm"/><reference ref="operator"/><reference ref="hours"/>
    </item>
    <item name="Post office" type="node,closedway,multipolygon" icon="icons/office">
      <key key="amenity" value="post_office"/><reference ref="venue"/>
    </item>
    <item name="Office" type="node,closedway,multipolygon" icon="icons/office">
      <combo key="office" text="Kind" values="accountant,architect,association,company,diplomatic,estate_agent,financial,government,insurance,it,lawyer,ngo,notary,yes" match="key!" values_searchable="true" default="yes"/>
      <reference ref="venue"/>
    </item>
    <item name="Workshop" type="node,closedway,multipolygon" icon="icons/office">
      <combo key="craft" text="Craft" values="brewery,carpenter,electrician,gardener,metal_construction,painter,photographer,plumber,shoemaker,tailor,winery,yes" match="key!" values_searchable="true" default="yes"/>
      <reference ref="venue"/>
    </item>
  </group>

  <group name="Health" icon="icons/health">
    <item name="Hospital" type="node,closedway,multipolygon,relation" icon="icons/health">
      <key key="amenity" value="hospital"/><reference ref="venue"/>
    </item>
    <item name="Clinic" type="node,closedway,multipolygon,relation" icon="icons/health">
      <key key="amenity" value="clinic"/><reference ref="venue"/>
    </item>
    <item name="Doctor" type="node,closedway,multipolygon" icon="icons/health">
      <key key="amenity" value="doctors"/><reference ref="venue"/>
    </item>
    <item name="Dentist" type="node,closedway,multipolygon" icon="icons/health">
      <key key="amenity" value="dentist"/><reference ref="venue"/>
    </item>
    <item name="Pharmacy" type="node,closedway,multipolygon" icon="icons/health">
      <key key="amenity" value="pharmacy"/><reference ref="venue"/>
    </item>
    <item name="Vet" type="node,closedway,multipolygon" icon="icons/health">
      <key key="amenity" value="veterinary"/><reference ref="venue"/>
    </item>
    <item name="Social facility" type="node,closedway,multipolygon" icon="icons/health">
      <key key="amenity" value="social_facility"/><reference ref="venue"/>
    </item>
    <item name="Defibrillator" type="node" icon="icons/health">
      <key key="emergency" value="defibrillator"/>
      <check key="indoor" text="Indoors"/>
      <reference ref="hours"/><reference ref="access"/>
    </item>
  </group>

  <group name="Education and culture" icon="icons/book">
    <item name="Kindergarten" type="node,closedway,multipolygon,relation" icon="icons/book">
      <key key="amenity" value="kindergarten"/><reference ref="venue"/>
    </item>
    <item name="School" type="node,closedway,multipolygon,relation" icon="icons/book">
      <key key="amenity" value="school"/><reference ref="venue"/>
    </item>
    <item name="College" type="node,closedway,multipolygon,relation" icon="icons/book">
      <key key="amenity" value="college"/><reference ref="venue"/>
    </item>
    <item name="University" type="node,closedway,multipolygon,relation" icon="icons/book">
      <key key="amenity" value="university"/><reference ref="venue"/>
    </item>
    <item name="Library" type="node,closedway,multipolygon" icon="icons/book">
      <key key="amenity" value="library"/><reference ref="venue"/>
    </item>
    <item name="Theatre" type="node,closedway,multipolygon" icon="icons/book">
      <key key="amenity" value="theatre"/><reference ref="venue"/>
    </item>
    <item name="Cinema" type="node,closedway,multipolygon" icon="icons/book">
      <key key="amenity" value="cinema"/><reference ref="venue"/>
    </item>
    <item name="Arts centre" type="node,closedway,multipolygon" icon="icons/book">
      <key key="amenity" value="arts_centre"/><reference ref="venue"/>
    </item>
    <item name="Nightclub" type="node,closedway,multipolygon" icon="icons/book">
      <key key="amenity" value="nightclub"/><reference ref="venue"/>
    </item>
  </group>

  <group name="Community" icon="icons/civic">
    <item name="Town hall" type="node,closedway,multipolygon" icon="icons/civic">
      <key key="amenity" value="townhall"/><reference ref="venue"/>
    </item>
    <item name="Community centre" type="node,closedway,multipolygon" icon="icons/civic">
      <key key="amenity" value="community_centre"/><reference ref="venue"/>
    </item>
    <item name="Courthouse" type="node,closedway,multipolygon" icon="icons/civic">
      <key key="amenity" value="courthouse"/><reference ref="venue"/>
    </item>
    <item name="Police" type="node,closedway,multipolygon" icon="icons/civic">
      <key key="amenity" value="police"/><reference ref="venue"/>
    </item>
    <item name="Fire station" type="node,closedway,multipolygon" icon="icons/civic">
      <key key="amenity" value="fire_station"/><reference ref="venue"/>
    </item>
    <item name="Place of worship" type="node,closedway,multipolygon,relation" icon="icons/civic">
      <key key="amenity" value="place_of_worship"/><reference ref="religion"/><reference ref="venue"/>
    </item>
    <item name="Cemetery" type="closedway,multipolygon,relation" icon="icons/civic">
      <key key="landuse" value="cemetery"/><reference ref="name"/><reference ref="religion"/>
    </item>
  </group>

  <group name="Street furniture" icon="icons/bench">
    <item name="Bench" type="node,way,closedway" icon="icons/bench">
      <key key="amenity" value="bench"/>
      <check key="backrest" text="Backrest"/>
      <combo key="material" text="Material" values="wood,metal,stone,concrete,plastic"/>
      <text key="seats" text="Seats" length="3"/>
    </item>
    <item name="Waste basket" type="node" icon="icons/bench">
      <key key="amenity" value="waste_basket"/><reference ref="operator"/><reference ref="ref"/>
    </item>
    <item name="Post box" type="node" icon="icons/bench">
      <key key="amenity" value="post_box"/><reference ref="operator"/><reference ref="ref"/>
    </item>
    <item name="Telephone" type="node" icon="icons/bench">
      <key key="amenity" value="telephone"/><reference ref="operator"/><reference ref="ref"/>
    </item>
    <item name="Drinking water" type="node,closedway,multipolygon" icon="icons/bench">
      <key key="amenity" value="drinking_water"/><reference ref="name"/><reference ref="access"/>
    </item>
    <item name="Fountain" type="node,closedway,multipolygon" icon="icons/bench">
      <key key="amenity" value="fountain"/><reference ref="name"/><reference ref="access"/>
    </item>
    <item name="Shelter" type="node,closedway,multipolygon" icon="icons/bench">
      <key key="amenity" value="shelter"/><reference ref="name"/><reference ref="access"/>
    </item>
    <item name="Toilets" type="node,closedway,multipolygon" icon="icons/bench">
      <key key="amenity" value="toilets"/><reference ref="fee"/><reference ref="access"/><reference ref="wheelchair"/><reference ref="hours"/>
    </item>
    <item name="Recycling" type="node,closedway,multipolygon" icon="icons/bench">
      <key key="amenity" value="recycling"/>
      <combo key="recycling_type" text="Kind" values="container,centre" editable="false" values_sort="false"/>
      <checkgroup columns="2">
        <check key="recycling:glass" text="Glass"/>
        <check key="recycling:paper" text="Paper"/>
        <check key="recycling:plastic" text="Plastic"/>
        <check key="recycling:cans" text="Cans"/>
        <check key="recycling:clothes" text="Clothes"/>
        <check key="recycling:batteries" text="Batteries"/>
      </checkgroup>
      <reference ref="operator"/>
    </item>
    <item name="Fire hydrant" type="node" icon="icons/bench">
      <key key="emergency" value="fire_hydrant"/>
      <combo key="fire_hydrant:type" text="Kind" values="pillar,underground,wall,pipe"/>
      <reference ref="ref"/>
    </item>
  </group>

  <group name="Tourism" icon="icons/star">
    <item name="Hotel" type="node,closedway,multipolygon,relation" icon="icons/bed">
      <key key="tourism" value="hotel"/><reference ref="stay"/>
    </item>
    <item name="Guest house" type="node,closedway,multipolygon,relation" icon="icons/bed">
      <key key="tourism" value="guest_house"/><reference ref="stay"/>
    </item>
    <item name="Hostel" type="node,closedway,multipolygon,relation" icon="icons/bed">
      <key key="tourism" value="hostel"/><reference ref="stay"/>
    </item>
    <item name="Campsite" type="node,closedway,multipolygon,relation" icon="icons/bed">
      <key key="tourism" value="camp_site"/><reference ref="fee"/><reference ref="venue"/>
    </item>
    <item name="Museum" type="node,closedway,multipolygon,relation" icon="icons/star">
      <key key="tourism" value="museum"/><reference ref="fee"/><reference ref="venue"/>
    </item>
    <item name="Attraction" icon="icons/star">
      <key key="tourism" value="attraction"/><reference ref="fee"/><reference ref="venue"/>
    </item>
    <item name="Viewpoint" type="node,closedway,multipolygon" icon="icons/star">
      <key key="tourism" value="viewpoint"/><reference ref="name"/>
    </item>
    <item name="Picnic site" type="node,closedway,multipolygon" icon="icons/star">
      <key key="tourism" value="picnic_site"/><reference ref="name"/>
    </item>
    <item name="Artwork" icon="icons/star">
      <key key="tourism" value="artwork"/>
      <combo key="artwork_type" text="Kind" values="sculpture,statue,bust,mural,installation"/>
      <reference ref="name"/>
      <text key="artist_name" text="Artist"/>
    </item>
    <item name="Information" type="node,way,closedway,multipolygon" icon="icons/star">
      <key key="tourism" value="information"/>
      <combo key="information" text="Kind" values="board,guidepost,map,office,terminal"/>
      <reference ref="name"/><reference ref="operator"/>
    </item>
    <item name="Memorial" type="node,way,closedway,multipolygon" icon="icons/star">
      <key key="historic" value="memorial"/>
      <combo key="memorial" text="Kind" values="plaque,statue,bust,stele,stone,war_memorial"/>
      <reference ref="name"/>
      <text key="inscription" text="Inscription"/>
    </item>
    <item name="Historic site" icon="icons/star">
      <combo key="historic" text="Kind" values="archaeological_site,boundary_stone,building,castle,city_gate,fort,manor,monument,ruins,tomb,wayside_cross,wayside_shrine,yes" match="key!" values_searchable="true" default="yes"/>
      <reference ref="name"/>
      <text key="start_date" text="Built"/>
      <text key="wikidata" text="Wikidata item"/>
    </item>
  </group>

  <group name="Leisure" icon="icons/flag">
    <item name="Park" type="node,closedway,multipolygon,relation" icon="icons/tree">
      <key key="leisure" value="park"/><reference ref="name"/><reference ref="access"/><reference ref="hours"/>
    </item>
    <item name="Garden" type="node,closedway,multipolygon,relation" icon="icons/tree">
      <key key="leisure" value="garden"/><reference ref="name"/><reference ref="access"/><reference ref="hours"/>
    </item>
    <item name="Nature reserve" type="node,closedway,multipolygon,relation" icon="icons/tree">
      <key key="leisure" value="nature_reserve"/><reference ref="name"/><reference ref="access"/><reference ref="hours"/>
    </item>
    <item name="Playground" type="node,closedway,multipolygon" icon="icons/flag">
      <key key="leisure" value="playground"/><reference ref="name"/><reference ref="access"/><reference ref="surface"/>
    </item>
    <item name="Pitch" type="node,closedway,multipolygon" icon="icons/flag">
      <key key="leisure" value="pitch"/><reference ref="sport"/><reference ref="surface"/><reference ref="lit"/><reference ref="access"/>
    </item>
    <item name="Sports centre" type="node,closedway,multipolygon,relation" icon="icons/flag">
      <key key="leisure" value="sports_centre"/><reference ref="sport"/><reference ref="venue"/>
    </item>
    <item name="Fitness centre" type="node,closedway,multipolygon,relation" icon="icons/flag">
      <key key="leisure" value="fitness_centre"/><reference ref="sport"/><reference ref="venue"/>
    </item>
    <item name="Stadium" type="node,closedway,multipolygon,relation" icon="icons/flag">
      <key key="leisure" value="stadium"/><reference ref="sport"/><reference ref="venue"/>
    </item>
    <item name="Swimming pool" type="node,closedway,multipolygon" icon="icons/water">
      <key key="leisure" value="swimming_pool"/><reference ref="name"/><reference ref="access"/>
    </item>
    <item name="Marina" type="node,closedway,multipolygon" icon="icons/water">
      <key key="leisure" value="marina"/><reference ref="venue"/>
    </item>
  </group>

  <group name="Nature" icon="icons/tree">
    <item name="Tree" type="node" icon="icons/tree">
      <key key="natural" value="tree"/><reference ref="leaves"/>
      <text key="species" text="Species"/>
      <reference ref="height"/>
    </item>
    <item name="Row of trees" type="way,closedway" icon="icons/tree">
      <key key="natural" value="tree_row"/><reference ref="leaves"/>
    </item>
    <item name="Wood" type="node,closedway,multipolygon" icon="icons/tree">
      <key key="natural" value="wood"/><reference ref="name"/><reference ref="leaves"/>
    </item>
    <item name="Open country" type="node,closedway,multipolygon" icon="icons/tree">
      <combo key="natural" text="Kind" values="scrub,heath,grassland,wetland,beach,sand,bare_rock,scree" match="keyvalue!" values_searchable="true"/>
      <reference ref="name"/>
    </item>
    <item name="Peak" type="node" icon="icons/tree">
      <key key="natural" value="peak"/><reference ref="name"/>
      <text key="ele" text="Elevation (m)"/>
    </item>
    <item name="Cliff" type="node,way,closedway,multipolygon" icon="icons/tree">
      <key key="natural" value="cliff"/><reference ref="name"/><reference ref="height"/>
    </item>
  </group>

  <group name="Water" icon="icons/water">
    <item name="Lake, pond or river area" type="node,closedway,multipolygon" icon="icons/water">
      <key key="natural" value="water"/>
      <combo key="water" text="Kind" values="lake,pond,river,reservoir,basin,canal" values_searchable="true"/>
      <reference ref="name"/>
    </item>
    <item name="River" type="way,closedway" icon="icons/water">
      <key key="waterway" value="river"/><reference ref="name"/><reference ref="level"/>
      <check key="intermittent" text="Dries up at times" disable_off="true"/>
    </item>
    <item name="Stream" type="way,closedway" icon="icons/water">
      <key key="waterway" value="stream"/><reference ref="name"/><reference ref="level"/>
      <check key="intermittent" text="Dries up at times" disable_off="true"/>
    </item>
    <item name="Canal" type="way,closedway" icon="icons/water">
      <key key="waterway" value="canal"/><reference ref="name"/><reference ref="level"/>
      <check key="intermittent" text="Dries up at times" disable_off="true"/>
    </item>
    <item name="Ditch" type="way,closedway" icon="icons/water">
      <key key="waterway" value="ditch"/><reference ref="name"/><reference ref="level"/>
      <check key="intermittent" text="Dries up at times" disable_off="true"/>
    </item>
    <item name="Drain" type="way,closedway" icon="icons/water">
      <key key="waterway" value="drain"/><reference ref="name"/><reference ref="level"/>
      <check key="intermittent" text="Dries up at times" disable_off="true"/>
    </item>
    <item name="Coastline" type="way,closedway" icon="icons/water">
      <key key="natural" value="coastline"/>
      <label text="Draw it with the land on the left."/>
    </item>
  </group>

  <group name="Land use" icon="icons/field">
    <item name="Residential area" type="closedway,multipolygon,relation" icon="icons/field">
      <key key="landuse" value="residential"/><reference ref="name"/>
    </item>
    <item name="Commercial area" type="closedway,multipolygon,relation" icon="icons/field">
      <key key="landuse" value="commercial"/><reference ref="name"/>
    </item>
    <item name="Retail area" type="closedway,multipolygon,relation" icon="icons/field">
      <key key="landuse" value="retail"/><reference ref="name"/>
    </item>
    <item name="Industrial area" type="closedway,multipolygon,relation" icon="icons/field">
      <key key="landuse" value="industrial"/><reference ref="name"/>
    </item>
    <item name="Building site" type="closedway,multipolygon,relation" icon="icons/field">
      <key key="landuse" value="construction"/><reference ref="name"/>
    </item>
    <item name="Farmland" type="closedway,multipolygon,relation" icon="icons/field">
      <key key="landuse" value="farmland"/><reference ref="name"/>
    </item>
    <item name="Meadow" type="closedway,multipolygon,relation" icon="icons/field">
      <key key="landuse" value="meadow"/><reference ref="name"/>
    </item>
    <item name="Grass" type="closedway,multipolygon,relation" icon="icons/field">
      <key key="landuse" value="grass"/><reference ref="name"/>
    </item>
    <item name="Forest" type="closedway,multipolygon,relation" icon="icons/tree">
      <key key="landuse" value="forest"/><reference ref="name"/><reference ref="leaves"/>
    </item>
    <item name="Other land use" type="closedway,multipolygon,relation" icon="icons/field">
      <combo key="landuse" text="Use" values="allotments,basin,brownfield,farmyard,flowerbed,garages,greenfield,military,orchard,quarry,railway,recreation_ground,religious,reservoir,village_green,vineyard" match="keyvalue!" values_searchable="true"/>
      <reference ref="name"/>
    </item>
  </group>

  <group name="Buildings" icon="icons/house">
    <item name="Building" type="node,closedway,multipolygon,relation" icon="icons/house">
      <combo key="building" text="Kind" values="yes,house,detached,semidetached_house,terrace,apartments,residential,commercial,retail,office,industrial,warehouse,hotel,school,university,hospital,church,chapel,civic,public,train_station,garage,garages,shed,hut,roof,barn,farm,farm_auxiliary,greenhouse,service,construction,ruins" match="key!" values_searchable="true" default="yes"/>
      <reference ref="building"/>
      <link wiki="Key:building"/>
      <preset_link preset_name="Shop"/>
    </item>
    <item name="House" type="node,closedway,multipolygon" icon="icons/house">
      <key key="building" value="house"/><reference ref="building"/>
    </item>
    <item name="Block of flats" type="node,closedway,multipolygon" icon="icons/house">
      <key key="building" value="apartments"/><reference ref="building"/>
    </item>
    <item name="Entrance" type="node" icon="icons/house">
      <combo key="entrance" text="Kind" values="yes,main,secondary,service,staircase,emergency,exit,garage" match="key!" values_searchable="true" default="yes"/>
      <reference ref="ref"/><reference ref="wheelchair"/><reference ref="access"/>
    </item>
    <item name="Room" type="node,closedway,multipolygon" icon="icons/house">
      <key key="indoor" value="room"/>
      <combo key="room" text="Use" values="class,conference,office,shop,storage,toilets,waiting"/>
      <text key="level" text="Floor" use_last_as_default="true"/>
      <reference ref="name"/><reference ref="ref"/>
    </item>
    <item name="Address" icon="icons/pin">
      <text key="addr:housenumber" text="House number" auto_increment="-2,-1,+1,+2" match="key"/>
      <text key="addr:housename" text="House name" match="key"/>
      <reference ref="street"/>
      <combo key="addr:country" text="Country" values_from="java.util.Locale#getISOCountries" use_last_as_default="true"/>
    </item>
  </group>

  <group name="Infrastructure" icon="icons/bolt">
    <item name="Power line" type="way,closedway" icon="icons/bolt">
      <combo key="power" text="Kind" values="line,minor_line,cable" match="keyvalue!" values_searchable="true" default="line"/>
      <text key="voltage" text="Voltage (V)"/>
      <reference ref="operator"/>
    </item>
    <item name="Power pole or pylon" type="node,closedway,multipolygon" icon="icons/bolt">
      <combo key="power" text="Kind" values="pole,tower" match="keyvalue!" values_searchable="true" default="pole"/>
      <reference ref="ref"/><reference ref="operator"/>
    </item>
    <item name="Substation" type="node,closedway,multipolygon,relation" icon="icons/bolt">
      <key key="power" value="substation"/>
      <text key="voltage" text="Voltage (V)"/>
      <reference ref="name"/><reference ref="operator"/>
    </item>
    <item name="Structure" icon="icons/bolt">
      <combo key="man_made" text="Kind" values="breakwater,bridge,chimney,embankment,flagpole,lighthouse,mast,pier,pipeline,storage_tank,street_cabinet,surveillance,tower,wastewater_plant,water_tower,water_well,works" match="key!" values_searchable="true" default="yes"/>
      <reference ref="name"/><reference ref="height"/><reference ref="operator"/>
    </item>
  </group>

  <group name="Places" icon="icons/pin">
    <item name="Settlement" type="node,closedway,multipolygon,relation" icon="icons/pin">
      <combo key="place" text="Kind" values="city,town,village,hamlet,isolated_dwelling" match="keyvalue!" values_searchable="true"/>
      <reference ref="name"/>
      <text key="population" text="Population"/>
    </item>
    <item name="Named place" type="node,closedway,multipolygon,relation" icon="icons/pin">
      <combo key="place" text="Kind" values="suburb,quarter,neighbourhood,square,locality,farm,island,islet" match="keyvalue!" values_searchable="true"/>
      <reference ref="name"/>
    </item>
  </group>

  <group name="Relations" icon="icons/relation">
    <item name="Multipolygon" type="multipolygon" icon="icons/relation">
      <key key="type" value="multipolygon"/><reference ref="name"/>
      <roles>
        <role key="outer" text="Outline" type="way,closedway" requisite="required"/>
        <role key="inner" text="Hole" type="way,closedway"/>
      </roles>
    </item>
    <item name="Boundary" type="relation" icon="icons/relation">
      <key key="type" value="boundary"/>
      <combo key="boundary" text="Kind" values="administrative,political,postal_code,protected_area,national_park,maritime" default="administrative"/>
      <combo key="admin_level" text="Administrative level" values="2,3,4,5,6,7,8,9,10,11" values_sort="false"/>
      <reference ref="name"/>
      <roles>
        <role key="outer" text="Outline" type="way,closedway"/>
        <role key="inner" text="Hole" type="way,closedway"/>
        <role key="admin_centre" text="Seat" type="node"/>
        <role key="label" text="Where the name goes" type="node" count="1"/>
        <role key="subarea" text="Subdivision" type="relation,multipolygon"/>
      </roles>
    </item>
    <item name="Turn restriction" type="relation" icon="icons/relation" name_template="?{'{name}' | 'Turn restriction ({restriction})' | ''}">
      <key key="type" value="restriction"/>
      <combo key="restriction" text="Rule" values="no_left_turn,no_right_turn,no_straight_on,no_u_turn,only_left_turn,only_right_turn,only_straight_on,only_u_turn,no_entry,no_exit" editable="false" values_sort="false"/>
      <multiselect key="except" text="Except for" values="bicycle;psv;bus;taxi;hgv;motorcar;motorcycle;moped;emergency"/>
      <link wiki="Relation:restriction"/>
      <roles>
        <role key="from" text="Coming from" type="way,closedway" requisite="required"/>
        <role key="via" text="By way of" type="node,way,closedway" requisite="required"/>
        <role key="to" text="Going to" type="way,closedway" requisite="required"/>
        <role key="location_hint" text="Where the sign is" type="node" count="1"/>
      </roles>
    </item>
    <item name="Bus route" type="relation" icon="icons/bus" name_template="?{'{name}' | 'Bus {ref}: {from} → {to}' | 'Bus {ref}' | ''}">
      <key key="type" value="route"/><key key="route" value="bus"/><reference ref="line"/>
      <text key="name" text="Name" value_template="?{'Bus {ref}: {from} → {to}' | 'Bus {ref}'}"/>
      <roles>
        <reference ref="line-roles"/>
      </roles>
    </item>
    <item name="Tram route" type="relation" icon="icons/rail" name_template="?{'{name}' | 'Tram {ref}: {from} → {to}' | 'Tram {ref}' | ''}">
      <key key="type" value="route"/><key key="route" value="tram"/><reference ref="line"/>
      <text key="name" text="Name" value_template="?{'Tram {ref}: {from} → {to}' | 'Tram {ref}'}"/>
      <roles>
        <reference ref="line-roles"/>
      </roles>
    </item>
    <item name="Train route" type="relation" icon="icons/rail" name_template="?{'{name}' | 'Train {ref}: {from} → {to}' | 'Train {ref}' | ''}">
      <key key="type" value="route"/><key key="route" value="train"/><reference ref="line"/>
      <text key="name" text="Name" value_template="?{'Train {ref}: {from} → {to}' | 'Train {ref}'}"/>
      <roles>
        <reference ref="line-roles"/>
      </roles>
    </item>
    <item name="Walking or cycling route" type="relation" icon="icons/path">
      <key key="type" value="route"/>
      <combo key="route" text="For" values="hiking,foot,running,bicycle,mtb" match="keyvalue!" values_searchable="true" default="hiking"/>
      <reference ref="name"/><reference ref="ref"/>
      <combo key="network" text="Network" values="lwn,rwn,nwn,iwn,lcn,rcn,ncn,icn" values_sort="false"/>
      <reference ref="operator"/>
    </item>
    <item name="Route master" type="relation" icon="icons/bus">
      <key key="type" value="route_master"/>
      <combo key="route_master" text="Vehicle" values="bus,trolleybus,tram,train,subway,ferry"/>
      <reference ref="name"/><reference ref="ref"/><reference ref="operator"/>
      <roles>
        <role key="" text="One direction or variant" type="relation" requisite="required" member_expression="type=route"/>
      </roles>
    </item>
  </group>
</presets>
