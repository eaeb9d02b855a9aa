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
  FIXME`),
)
