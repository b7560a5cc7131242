package decode

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"unsafe"

	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/internal/support/printable"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// insert adds a zero row to a library.
func insert[T any](l *loader, t *Table[T], id pulseq.ID, offset int64, what string) (*T, error) {
	if l.libraryBytes += int64(unsafe.Sizeof(*new(T))); l.libraryBytes > maxLibraryBytes {
		return nil, l.errorAt(offset, diag.Limit, "the libraries take more than the limit of %d MiB", maxLibraryBytes>>20)
	}
	row := t.add(id)
	if row == nil {
		return nil, l.definedTwice(offset, what, id)
	}
	return row, nil
}

func (l *loader) definedTwice(offset int64, what string, id pulseq.ID) error {
	return l.errorAt(offset, diag.Duplicate, "%s %d is defined twice", what, id)
}

// put adds the row in l.record, whose value is v, to a library.
func put[T any](l *loader, t *Table[T], offset int64, what string, v T) error {
	row, err := insert(l, t, l.record.ID(schema.ID), offset, what)
	if err == nil {
		*row = v
	}
	return err
}

// addRow adds l.record, whose fields are in their ranges, to its library.
func (l *loader) addRow(table schema.Section, layout *schema.Layout, offset int64) error {
	r := &l.record
	switch table {
	case schema.RF:
		return l.addRF(layout, offset)
	case schema.Gradients:
		return l.addGradient(layout, offset)
	case schema.Trapezoids:
		return l.addTrapezoid(offset)
	case schema.ADC:
		return l.addADC(offset)
	case schema.Delays:
		return put(l, &l.delays, offset, "delay", r.Time(schema.Delay))
	case schema.Links:
		return put(l, &l.Links, offset, "extension list entry", Link{r.Link(), offset})
	case schema.Triggers:
		t := r.Trigger()
		if t.Type != pulseq.TriggerOutput && t.Type != pulseq.TriggerWait || t.Channel > math.MaxUint16 {
			return l.errorAt(offset, diag.Syntax, "a trigger has type 1 (output) or 2 (input) and a channel up to 65535, not type %d and channel %d", t.Type, t.Channel)
		}
		return put(l, &l.Triggers, offset, "trigger", t)
	case schema.LabelSets:
		return l.addLabel(&l.LabelSets, offset)
	case schema.LabelIncs:
		return l.addLabel(&l.LabelIncs, offset)
	case schema.SoftDelays:
		l.libraryBytes += int64(len(r.Text))
		row := r.SoftDelay()
		row.Hint = asUTF8(row.Hint)
		return put(l, &l.SoftDelays, offset, "soft delay", row)
	case schema.Shims:
		l.libraryBytes += 16 * int64(len(r.Pairs))
		return put(l, &l.Shims, offset, "shim", newShim(r.Shim()))
	default:
		matrix, ok := RotationMatrix(r.Rotation())
		if !ok {
			return l.errorAt(offset, diag.Syntax, "the quaternion of a rotation cannot be zero: 1 0 0 0 is no rotation")
		}
		return put(l, &l.Rotations, offset, "rotation", Rotation{r.Rotation(), matrix})
	}
}

func (l *loader) addRF(layout *schema.Layout, offset int64) error {
	r := &l.record
	e, err := insert(l, &l.RF, r.ID(schema.ID), offset, "RF event")
	if err != nil {
		return err
	}
	e.RF, e.offset = r.RF(), offset
	e.notePPM(&e.Offsets)
	e.shimShapes = [2]pulseq.ID{r.ID(schema.ShimMagnitudes), r.ID(schema.ShimPhases)}
	if e.findCentre = !layout.Has(schema.Centre); e.findCentre {
		e.Use = pulseq.Undefined
	} else if e.Use |= 0x20; !strings.ContainsRune("erispou", rune(e.Use)) {
		return l.errorAt(offset, diag.Syntax, "the use of an RF event is one of e r i s p o u, not %s", quoted(string([]byte{byte(r.Int[schema.Use])})))
	}
	return nil
}

func (l *loader) addGradient(layout *schema.Layout, offset int64) error {
	id := l.record.ID(schema.ID)
	if l.Trapezoids.Index(id) >= 0 {
		return l.definedTwice(offset, "gradient", id)
	}
	e, err := insert(l, &l.Gradients, id, offset, "gradient")
	if err == nil {
		e.Gradient, e.offset, e.EdgesInferred = l.record.Gradient(), offset, !layout.Has(schema.First)
		l.lacksEdges = l.lacksEdges || e.EdgesInferred
	}
	return err
}

func (l *loader) addTrapezoid(offset int64) error {
	id := l.record.ID(schema.ID)
	if l.Gradients.Len() > 0 && l.Gradients.Index(id) >= 0 {
		return l.definedTwice(offset, "gradient", id)
	}
	e, err := insert(l, &l.Trapezoids, id, offset, "gradient")
	if err != nil {
		return err
	}
	r := &l.record
	t := Timing{r.Time(schema.Rise), r.Time(schema.Flat), r.Time(schema.Fall), r.Time(schema.Delay)}
	if l.last.timing == 0 || l.timings[l.last.timing] != t {
		l.shareTiming(t)
	}
	*e = Trapezoid{r.Real[schema.Amplitude], l.last.timing, l.last.notes}
	if e.Amplitude != 0 && t.Rise+t.Flat+t.Fall == 0 {
		e.notes |= zeroDuration
	}
	return nil
}

// shareTiming makes t the timing of l.last.
func (l *loader) shareTiming(t Timing) {
	recent := &l.recent[uint64(t.Rise+31*t.Flat+1021*t.Fall+32749*t.Delay)*0x9e3779b97f4a7c15>>(64-recentBits)]
	if recent.timing == 0 || l.timings[recent.timing] != t {
		if n := len(l.timings); n == cap(l.timings) && n >= 4<<recentBits { // few are shared, so make room once
			l.timings = slices.Grow(l.timings, cap(l.Trapezoids.rows)-l.Trapezoids.Len()+1)
		}
		*recent = Trapezoid{timing: uint32(len(l.timings))}
		if t.misfit(&l.Rasters).Found() {
			recent.notes = gradientOffRaster
		}
		l.timings, l.libraryBytes = append(l.timings, t), l.libraryBytes+int64(unsafe.Sizeof(t))
	}
	l.last = *recent
}

func (l *loader) addADC(offset int64) error {
	e, err := insert(l, &l.ADC, l.record.ID(schema.ID), offset, "ADC event")
	if err != nil {
		return err
	}
	e.ADC, e.offset = l.record.ADC(), offset
	e.notePPM(&e.Offsets)
	if e.Samples > maxADCSamples || e.Dwell > MaxTime/pulseq.Time(e.Samples) {
		return l.errorAt(offset, diag.Limit, "a readout of %d samples of %v is past the limit of %d samples and %v", e.Samples, e.Dwell, maxADCSamples, MaxTime)
	}
	return nil
}

func (l *loader) addLabel(t *Table[LabelChange], offset int64) error {
	label := l.record.Label()
	number := l.labelNumbers[label.Name]
	if number == 0 {
		name := schema.CanonicalLabel(asUTF8(label.Name))
		if number = l.labelNumbers[name]; number == 0 {
			if len(l.Labels) == MaxLabels {
				return l.errorAt(offset, diag.Limit, "the file has more than the limit of %d label names", MaxLabels)
			}
			if err := l.keepText(offset, len(name)); err != nil {
				return err
			}
			l.Labels = append(l.Labels, name)
			number = uint32(len(l.Labels))
			l.labelNumbers[name] = number
		}
	}
	return put(l, t, offset, "label row", LabelChange{number, label.Value})
}

// bounds returns the range of a column of whole numbers.
func bounds(c *schema.Column) (least, most int64) {
	if c.Type == schema.Integer {
		return max(c.Min, math.MinInt32), math.MaxInt32
	}
	return max(c.Min, -int64(MaxTime)), int64(MaxTime)
}

// outOfRange describes a value, printed as text, that its column cannot take.
func (s *Sequence) outOfRange(offset int64, c *schema.Column, value float64) error {
	least, most := bounds(c)
	kind, rule := diag.Syntax, "must be a whole number from "+strconv.FormatInt(least, 10)+" to "+strconv.FormatInt(most, 10)
	switch {
	case c.Type == schema.Real || c.Type == schema.Pairs:
		kind, rule = diag.Limit, "must be a number within the limit of ±1e12"
	case value < 0 && least == 0:
		rule = "cannot be negative"
	case c.Type == schema.Microseconds || c.Type == schema.Nanoseconds:
		kind, rule = diag.Limit, "is longer than the limit of "+MaxTime.String()
	}
	return s.errorAt(offset, kind, "the %s column holds %g, which %s", c.Name, value, rule)
}

func (s *Sequence) checkChannels(offset int64, n float64) error {
	if n < 1 || n > maxChannels || n != math.Trunc(n) {
		return s.errorAt(offset, diag.Limit, "a shim of %g channels: the limit is 1 to %d", n, maxChannels)
	}
	return nil
}

// quoted shows text from the file in a message.
func quoted[T string | []byte](text T) string {
	return `"` + printable.Clip(string(text[:min(len(text), 64)]), 48) + `"`
}

func commaHint[T string | []byte](text T) string {
	if strings.Contains(string(text), ",") {
		return "; Pulseq has a decimal point, not a comma, and blanks between columns"
	}
	return ""
}
