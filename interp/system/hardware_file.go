package system

import (
	"errors"
	"fmt"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/pqrun/pqrun/internal/hardware"
	"github.com/pqrun/pqrun/internal/layout/channel"
	"github.com/pqrun/pqrun/internal/support/unit"
)

// storedAmplifiers are the tables under [amplifier].
type storedAmplifiers struct{ Gx, Gy, Gz, RF storedAmplifier }

type storedAmplifier struct {
	Delay, Lag quantity
	Table      fileOrRows
}

// fileOrRows is what TOML has there: the name of a file, or a list of lists of numbers.
type fileOrRows any

type storedEddyCurrent struct {
	From, To       string
	Amplitude, Tau quantity
}

func (c *converter) hardware(f *file) (h Hardware) {
	for axis, stored := range [...]storedAmplifier{f.Amplifier.Gx, f.Amplifier.Gy, f.Amplifier.Gz} {
		h.Gradients[axis] = c.amplifier("amplifier."+channel.Axes[axis]+".", stored)
	}
	h.RF = c.amplifier("amplifier.rf.", f.Amplifier.RF)
	for i, stored := range f.EddyCurrents {
		h.EddyCurrents = append(h.EddyCurrents, c.eddyCurrent(fmt.Sprintf("eddy_current %d: ", i+1), stored))
	}
	if f.Response != nil {
		const key = "gradient_response.file"
		response, err := hardware.LoadResponse(c.path(key, f.Response.File))
		c.failInFile(key, err)
		h.Response = (*GradientResponse)(&response)
	}
	return h
}

// path returns the path of a file that the profile names.
func (c *converter) path(key, name string) string {
	if name == "" {
		c.fail(key, errMissing)
	}
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(c.folder, name)
}

// failInFile keeps the error of another file as text, so that the place of the error stays the profile.
func (c *converter) failInFile(key string, err error) {
	if err != nil {
		c.fail(key, errors.New(err.Error()))
	}
}

func (c *converter) amplifier(key string, stored storedAmplifier) Amplifier {
	a := Amplifier{Delay: c.time(key+"delay", stored.Delay), Lag: c.time(key+"lag", stored.Lag)}
	key += "table"
	var err error
	switch table := stored.Table.(type) {
	case nil:
	case string:
		a.Table, err = hardware.LoadTable(c.path(key, table))
		c.failInFile(key, err)
	default:
		a.Table, err = rowsOf(table)
		c.fail(key, err)
	}
	return a
}

func rowsOf(table fileOrRows) ([][2]float64, error) {
	errNoPairs := errors.New("it must be the name of a NumPy array, or pairs of numbers such as [[0, 0], [1, 0.95]]")
	stored, isList := table.([]any)
	if !isList {
		return nil, errNoPairs
	}
	rows := make([][2]float64, len(stored))
	for i := range stored {
		pair, _ := stored[i].([]any)
		if len(pair) != len(rows[i]) {
			return nil, errNoPairs
		}
		for k := range pair {
			switch number := pair[k].(type) {
			case float64:
				rows[i][k] = number
			case int64:
				rows[i][k] = float64(number)
			default:
				return nil, errNoPairs
			}
		}
	}
	return rows, nil
}

func (c *converter) eddyCurrent(key string, stored storedEddyCurrent) EddyCurrent {
	e := EddyCurrent{
		From: strings.ToLower(stored.From),
		To:   strings.ToLower(stored.To),
		Tau:  c.time(key+"tau", stored.Tau),
	}
	var err error
	switch amplitude := stored.Amplitude; {
	case !stored.Tau.given:
		c.fail(key+"tau", errMissing)
	case !amplitude.given:
		err = errMissing
	case e.To == "b0":
		e.Amplitude, err = unit.Parse(amplitude.text, unit.Length)
	default:
		if e.Amplitude, err = strconv.ParseFloat(amplitude.text, 64); err != nil {
			err = fmt.Errorf("%q must be a plain number, such as 0.02; only for b0 is it a length", amplitude.text)
		}
	}
	c.fail(key+"amplitude", err)
	return e
}
