package units

// A structure's thermometer reads between these. The coldest air ever measured was
// −89 °C, and asphalt in the sun reaches 80 °C. Beyond lie the codes with which
// common sensors report a fault, such as the DS18B20's −127 and 85, and readings in kelvin.
const (
	ColdestC = -90.0
	HottestC = 84.0
)

// ValidCelsius tells whether a reading can be a structure's temperature.
func ValidCelsius(celsius float64) bool { return ColdestC <= celsius && celsius <= HottestC }

// Celsius converts a reading in "°F" or "K". One in any other unit is returned as it is.
func Celsius(reading float64, unit string) float64 {
	switch unit {
	case "°F":
		return (reading - 32) / 1.8
	case "K":
		return reading - 273.15
	}
	return reading
}
