package library

import (
	"math"
	"strings"

	"github.com/pqrun/pqrun/internal/decode/shape"
	"github.com/pqrun/pqrun/internal/decode/source"
	"github.com/pqrun/pqrun/internal/decode/table"
	"github.com/pqrun/pqrun/internal/layout/schema"
	"github.com/pqrun/pqrun/internal/lex"
	"github.com/pqrun/pqrun/internal/support/space"
	"github.com/pqrun/pqrun/internal/support/textio"
	"github.com/pqrun/pqrun/interp/pulseq"
)

// Reserve makes room for about n rows in a table, as far as the limit on memory allows.
func (l *Loader) Reserve(section schema.Section, n int64) {
	switch section {
	case schema.RF:
		reserve(l, &l.RF, n)
	case schema.Gradients:
		reserve(l, &l.Gradients, n)
	case schema.Trapezoids:
		reserve(l, &l.Trapezoids, n)
	case schema.ADC:
		reserve(l, &l.ADC, n)
	case schema.Links:
		reserve(l, &l.Links, n)
	case schema.Rotations:
		reserve(l, &l.Rotations, n)
	}
}

func reserve[T any](l *Loader, t *table.Table[T], n int64) {
	allowed := (schema.MaxLibraryBytes-l.libraryBytes)/t.RowSize() + 1
	t.Reserve(min(n, allowed))
}

// insert adds a zero row to a table.
func insert[T any](l *Loader, t *table.Table[T], id pulseq.ID, offset int64, what string) (*T, error) {
	l.libraryBytes += t.RowSize()
	if l.libraryBytes > schema.MaxLibraryBytes {
		return nil, l.ErrorAt(offset, pulseq.KindLimit, "the libraries take more than the limit of %d MiB",
			schema.MaxLibraryBytes>>20)
	}
	if l.isAside {
		l.ids = append(l.ids, id)
		id = pulseq.ID(len(l.ids))
	}
	row := t.Add(id)
	if row == nil {
		return nil, l.definedTwice(offset, what, id)
	}
	return row, nil
}

func (l *Loader) definedTwice(offset int64, what string, id pulseq.ID) error {
	return l.ErrorAt(offset, pulseq.KindDuplicateID, "%s %d is defined twice", what, id)
}

// put adds a row to a table, under the id in Record.
func put[T any](l *Loader, t *table.Table[T], offset int64, what string, value T) error {
	row, err := insert(l, t, l.Record.ID(schema.ID), offset, what)
	if err == nil {
		*row = value
	}
	return err
}

// AddShape adds a shape that has no length yet.
func (l *Loader) AddShape(id pulseq.ID, offset int64, span source.Span) (*shape.Shape, error) {
	s, err := insert(l, &l.Shapes.Table, id, offset, "shape")
	if err == nil {
		s.ID = id
		s.Offset = offset
		s.Span = span
	}
	return s, err
}

// AddRow adds Record, whose fields are in their ranges, to its table.
func (l *Loader) AddRow(section schema.Section, layout *schema.Layout, offset int64) error {
	r := &l.Record
	switch section {
	case schema.RF:
		return l.addRF(layout, offset)
	case schema.Gradients:
		return l.addGradient(layout, offset)
	case schema.Trapezoids:
		return l.addTrapezoid(offset)
	case schema.ADC:
		return l.addADC(offset)
	case schema.Delays:
		return put(l, &l.Delays, offset, "delay", r.Time(schema.Delay))
	case schema.Links:
		return put(l, &l.Links, offset, "extension list entry", Link{Link: r.Link(), Offset: offset})
	case schema.Triggers:
		return l.addTrigger(offset)
	case schema.LabelSets:
		return l.addLabel(&l.LabelSets, offset)
	case schema.LabelIncs:
		return l.addLabel(&l.LabelIncs, offset)
	case schema.SoftDelays:
		return l.addSoftDelay(offset)
	case schema.Shims:
		return l.addShim(offset)
	default:
		return l.addRotation(offset)
	}
}

func (l *Loader) addRF(layout *schema.Layout, offset int64) error {
	r := &l.Record
	e, err := insert(l, &l.RF, r.ID(schema.ID), offset, "RF event")
	if err != nil {
		return err
	}
	e.RF = r.RF()
	e.offset = offset
	l.notePPM(&e.Completion, &e.Offsets)
	e.shimShapes = [2]pulseq.ID{r.ID(schema.ShimMagnitudes), r.ID(schema.ShimPhases)}

	if !layout.Has(schema.Centre) {
		e.lacksCentre = true
		e.Use = pulseq.Undefined
		return nil
	}
	stated := byte(e.Use)
	e.Use = pulseq.Use(lex.ToLower(stated))
	if !strings.ContainsRune("erispou", rune(e.Use)) {
		return l.UnknownUse(offset, []byte{stated})
	}
	return nil
}

func (l *Loader) notePPM(e *Completion, o *pulseq.Offsets) {
	if o.FrequencyPPM != 0 || o.PhasePPM != 0 {
		e.Notes |= InPPM
		l.HasPPM = true
	}
}

// UnknownUse returns the error for what stands in an RF row in place of its use.
func (l *Loader) UnknownUse(offset int64, use []byte) error {
	return l.ErrorAt(offset, pulseq.KindSyntax,
		"the use of an RF event is one of e r i s p o u, not %s", source.Quoted(use))
}

func (l *Loader) addGradient(layout *schema.Layout, offset int64) error {
	id := l.Record.ID(schema.ID)
	if l.Trapezoids.Has(id) {
		return l.definedTwice(offset, "gradient", id)
	}
	e, err := insert(l, &l.Gradients, id, offset, "gradient")
	if err != nil {
		return err
	}
	e.Gradient = l.Record.Gradient()
	e.offset = offset
	e.LacksEdges = !layout.Has(schema.First)
	l.LacksEdges = l.LacksEdges || e.LacksEdges
	return nil
}

func (l *Loader) addADC(offset int64) error {
	e, err := insert(l, &l.ADC, l.Record.ID(schema.ID), offset, "ADC event")
	if err != nil {
		return err
	}
	e.ADC = l.Record.ADC()
	e.offset = offset
	l.notePPM(&e.Completion, &e.Offsets)
	if e.Samples > schema.MaxADCSamples || e.Dwell > schema.MaxTime/pulseq.Time(e.Samples) {
		return l.ErrorAt(offset, pulseq.KindLimit,
			"a readout of %d samples of %v is past the limit of %d samples and %v",
			e.Samples, e.Dwell, schema.MaxADCSamples, schema.MaxTime)
	}
	return nil
}

func (l *Loader) addTrigger(offset int64) error {
	t := l.Record.Trigger()
	isKnown := t.Type == pulseq.TriggerOutput || t.Type == pulseq.TriggerWait
	if !isKnown || t.Channel > math.MaxUint16 {
		return l.ErrorAt(offset, pulseq.KindSyntax,
			"a trigger has type 1 (output) or 2 (input) and a channel up to 65535, not type %d and channel %d",
			t.Type, t.Channel)
	}
	return put(l, &l.Triggers, offset, "trigger", t)
}

func (l *Loader) addLabel(t *table.Table[LabelChange], offset int64) error {
	label := l.Record.Label()
	number, err := l.numberLabel(label.Name, offset)
	if err != nil {
		return err
	}
	return put(l, t, offset, "label row", LabelChange{Label: number, Value: label.Value})
}

// numberLabel returns the number of a label, and gives it one the first time.
func (l *Loader) numberLabel(typed string, offset int64) (uint32, error) {
	if number := l.labelNumbers[typed]; number != 0 {
		return number, nil
	}
	name := schema.CanonicalLabel(textio.AsUTF8(typed))
	if number := l.labelNumbers[name]; number != 0 {
		return number, nil
	}

	if len(l.Labels) == schema.MaxLabels {
		return 0, l.ErrorAt(offset, pulseq.KindLimit,
			"the file has more than the limit of %d label names", schema.MaxLabels)
	}
	l.Labels = append(l.Labels, name)
	l.labelNumbers[name] = uint32(len(l.Labels))
	return uint32(len(l.Labels)), l.keepText(offset, len(name))
}

func (l *Loader) addSoftDelay(offset int64) error {
	row := l.Record.SoftDelay()
	row.Hint = textio.AsUTF8(row.Hint)
	l.libraryBytes += int64(len(row.Hint))
	return put(l, &l.SoftDelays, offset, "soft delay", row)
}

func (l *Loader) addShim(offset int64) error {
	const bytesPerChannel = 32 // its weight in two forms
	row := l.Record.Shim()
	l.libraryBytes += bytesPerChannel * int64(len(row))
	return put(l, &l.Shims, offset, "shim", newShim(row))
}

func (l *Loader) addRotation(offset int64) error {
	q := l.Record.Rotation()
	matrix, ok := space.Rotation(q.W, q.X, q.Y, q.Z)
	if !ok {
		return l.ErrorAt(offset, pulseq.KindSyntax,
			"the quaternion of a rotation cannot be zero: 1 0 0 0 is no rotation")
	}
	return put(l, &l.Rotations, offset, "rotation", Rotation{Rotation: q, Matrix: matrix})
}
