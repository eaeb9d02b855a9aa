const words = (text: string): string[] => text.trim().split(/\s+/)

/** Keys whose misspellings are worth finding whichever presets are in force. */
export const COMMON_KEYS = words(`
  access addr:city addr:country addr:housename addr:housenumber addr:place addr:postcode addr:street
  admin_level aerialway aeroway alt_name amenity area barrier bicycle boundary brand bridge building
  building:levels capacity colour covered craft crossing cuisine cycleway description direction emergency
  entrance fixme foot footway height highway historic incline indoor junction landuse lanes layer leisure
  level lit man_made maxheight maxspeed maxweight maxwidth motor_vehicle name natural network note office
  old_name oneway opening_hours operator parking phone place power public_transport railway ref religion
  restriction route service shop sidewalk smoothness source sport surface tourism tracktype tunnel type
  water waterway website wheelchair width wikidata wikipedia`)

/** Keys and values in real use that lie within a slip of a commoner one. They are never called misspelt. */
export const REAL_WORDS: ReadonlySet<string> = new Set(
  words(`
  FIXME bank bar basin batch beach bed beds bench bend berth birch board boards boots border both brand
  breach brick bridges bunker bus cabins cable cables canal car cart cave chain channel clock closed coast
  colours cone contact content country county court cover cranes crossings date days designation desk diet
  district doors drain drive entrances exits fast fence field fire floor floors foods ford form frame fruit
  game games gas gate glass grade grain grass grate grave gravel groove ground grove guide health heath hose
  host hostel hotel house hurling indoors inscription lake lamp land lane length levels light lighting
  lights line lines link lock loop machine mail marker market marking material materials mine mode model
  motel motor nature navy node notes offices operators organic outdoors paint park part peak pear pier pine
  pipe plain plane plant plants plate platforms point pole police policy pool port post price print printer private
  produce product race rack rail ramp range rank reef rent rock roof room rooms root routes sale salon
  saloon salt sand scale screen seat seats services shape shed sheep shelf shell shoal shoes shore shower
  shrub side sign signal signals site slate slope sorting sources sports spot spring stable stage stairs
  stand start state station stations statue status steel steep step steps stile stone stop store stream
  street strip sub_station swing table tables tap taps tile tiles tires toilet toilets toll tower town track
  tracks trade trail train tram tree trees tyres valve wall wells wheel wind wine wire wires`),
)
