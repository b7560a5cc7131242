package unit

import (
	"fmt"
	"math"
	"math/big"
	"regexp"
	"strconv"
	"strings"

	"github.com/pqrun/pqrun/internal/support/textio"
)

// Both the micro sign and the Greek letter are typed for "u".
var typography = strings.NewReplacer("µ", "u", "μ", "u", "−", "-", "º", "°", "\u00a0", " ", "\u202f", " ")

// Split separates a quantity into its number and its unit, which may be empty.
func Split(text string) (number, name string) {
	text = strings.TrimSpace(typography.Replace(textio.AsUTF8(text)))
	end := strings.LastIndexAny(text, "0123456789.") + 1
	return text[:end], strings.TrimSpace(text[end:])
}

// These are the symbols of units and prefixes that people write out.
var (
	unitWords = map[string]string{
		"tesla": "T", "gauss": "G", "hertz": "Hz", "second": "s", "sec": "s", "meter": "m", "metre": "m",
		"degree": "deg", "radian": "rad",
	}
	prefixWords = map[string]string{
		"": "", "giga": "G", "mega": "M", "kilo": "k", "centi": "c", "milli": "m", "micro": "u", "nano": "n",
		"pico": "p", "m": "m", "u": "u", "n": "n",
	}
)

// symbolOf returns the symbol of a unit that may be written out, such as "mT" for "millitesla".
func symbolOf(typed string) string {
	lower := strings.ToLower(typed)
	for word, symbol := range unitWords {
		prefix, plural, hasWord := strings.Cut(lower, word)
		if short, isPrefix := prefixWords[prefix]; hasWord && isPrefix && (plural == "" || plural == "s") {
			return short + symbol
		}
	}
	return typed
}

// find returns the unit that a typed name means. Letter case counts only where it tells milli from mega.
func find(typed string, scales []Scale) (Scale, bool) {
	parts := strings.Split(typed, "/")
	for i, part := range parts {
		parts[i] = symbolOf(strings.TrimSpace(part))
	}
	name := strings.Join(parts, "/")

	for _, s := range scales {
		if !strings.EqualFold(name, s.Name) {
			continue
		}
		// "mHz" is the proper symbol of another unit than "MHz", and "mhz" is only careless.
		isMilliForMega := name[0] == 'm' && s.Name[0] == 'M' && name[1:] == s.Name[1:]
		isMegaForMilli := name[0] == 'M' && s.Name[0] == 'm'
		if !isMilliForMega && !isMegaForMilli {
			return s, true
		}
	}
	return Scale{}, false
}

// IsIn reports whether a quantity has one of some units.
func IsIn(text string, scales []Scale) bool {
	_, name := Split(text)
	_, isFound := find(name, scales)
	return isFound
}

// names lists units for a message. Of the many quotients it shows only those per base unit.
func names(scales []Scale) string {
	_, baseDenominator, _ := strings.Cut(scales[0].Name, "/")
	var shown []string
	for _, s := range scales {
		if _, denominator, _ := strings.Cut(s.Name, "/"); denominator == baseDenominator || denominator == "" {
			shown = append(shown, s.Name)
		}
	}
	return strings.Join(shown, ", ")
}

var groupedByThousands = regexp.MustCompile(`^[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$`)

// explainComma never advises one reading of a comma where there are two: they are a thousand times apart.
func explainComma(text, number string) error {
	withoutCommas := strings.ReplaceAll(number, ",", "")
	switch {
	case !groupedByThousands.MatchString(number):
		return fmt.Errorf("%q has a decimal comma: write a point", text)
	case strings.Count(number, ",") > 1 || strings.Contains(number, "."):
		return fmt.Errorf("%q has commas between its thousands: write %s", text, withoutCommas)
	}
	return fmt.Errorf("%q has a comma that can be read in two ways: write %s if it separates thousands, "+
		"or %s if it is a decimal comma", text, withoutCommas, strings.Replace(number, ",", ".", 1))
}

// exact returns a quantity in its base unit, without rounding.
func exact(text string, scales []Scale) (*big.Rat, error) {
	// Beyond these, an exponent would make exact arithmetic slow.
	const smallest, largest = 1e-30, 1e30
	number, name := Split(text)
	rough, err := strconv.ParseFloat(number, 64)
	if err != nil || math.Abs(rough) > largest || strings.Trim(number, "0123456789.eE+-") != "" {
		if strings.Contains(number, ",") {
			return nil, explainComma(text, number)
		}
		return nil, fmt.Errorf("%q is not a number with a unit (%s)", text, names(scales))
	}
	if math.Abs(rough) < smallest {
		number = "0"
	}

	scale, isFound := find(name, scales)
	if !isFound {
		return nil, fmt.Errorf("%q needs a unit: one of %s", text, names(scales))
	}
	value, _ := new(big.Rat).SetString(number)
	power, _ := new(big.Rat).SetString("1e" + strconv.Itoa(scale.Power))
	return value.Mul(value, power), nil
}

// Parse returns a quantity in the base unit of scales.
func Parse(text string, scales []Scale) (float64, error) {
	value, err := exact(text, scales)
	if err != nil {
		return 0, err
	}
	f, _ := value.Float64()
	return f, nil
}

// Picoseconds reads a time with its unit, rounded to a picosecond.
func Picoseconds(text string) (int64, error) {
	value, err := exact(text, picoseconds)
	if err != nil {
		return 0, err
	}
	ps, err := strconv.ParseInt(value.FloatString(0), 10, 64)
	if err != nil {
		return 0, fmt.Errorf("%q is too long a time", text)
	}
	return ps, nil
}
