package server

import (
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/tinylib/msgp/msgp"
)

const (
	// spareSamples is well above what the FPGA can have left from an earlier run.
	spareSamples = 1 << 16
	longestText  = 1 << 12
	mostEntries  = 1 << 10 // of a map, or of a list of messages
)

// A Reply is the server's answer to one command.
type Reply struct {
	I, Q             [2][]int32 // of each receiver
	Number           int64
	Text             string
	Errors, Warnings []string
	IsWhole          bool // it has come to its last byte

	mostSamples int64
}

// Err returns the server's errors as one, or nil.
func (r *Reply) Err() error {
	if len(r.Errors) == 0 {
		return nil
	}
	return fmt.Errorf("the server reports: %s", strings.Join(r.Errors, "; "))
}

// NoSamples is the server's warning for a reply without samples.
const NoSamples = "no RX data received"

func (r *Reply) hasSamples() bool { return len(r.I[0])+len(r.I[1])+len(r.Q[0])+len(r.Q[1]) > 0 }

// Counts returns the lengths of the shortest and the longest list of samples, over the receivers in use.
func (r *Reply) Counts(receivers int) (fewest, most int64) {
	fewest = math.MaxInt64
	for _, list := range slices.Concat(r.I[:receivers], r.Q[:receivers]) {
		fewest = min(fewest, int64(len(list)))
		most = max(most, int64(len(list)))
	}
	return fewest, most
}

var underrun = regexp.MustCompile(`underrun around byte address 0x([0-9a-fA-F]+)`)

// UnderrunAt returns about how many bytes of its program were played, if the server has halted that for an underrun.
func (r *Reply) UnderrunAt() (bytes int64, isKnown bool) {
	match := underrun.FindStringSubmatch(strings.Join(r.Errors, "\n"))
	if match == nil {
		return 0, false
	}
	bytes, err := strconv.ParseInt(match[1], 16, 64)
	return bytes, err == nil
}

func (r *Reply) mostBytes() int64 {
	const lists, longestNumber, forMessages = 4, 9, 1 << 20
	return lists*longestNumber*r.mostSamples + forMessages
}

func newReader(from io.Reader) *msgp.Reader {
	reader := msgp.NewReaderSize(from, 64<<10)
	reader.SetMaxStringLength(longestText)
	reader.SetMaxRecursionDepth(16)
	return reader
}

// read reads [128, index, 0, version, results, messages].
func (r *Reply) read(in *msgp.Reader, index int64) error {
	const fields = 6
	size, err := in.ReadArrayHeader()
	if err != nil {
		return err
	}
	if size != fields {
		return fmt.Errorf("it has %d fields, and not %d", size, fields)
	}
	var head [4]int64
	for i := range head {
		if head[i], err = in.ReadInt64(); err != nil {
			return err
		}
	}
	if head[0] != replyCommand || head[1] != index {
		return fmt.Errorf("it starts with %d and %d, and not with %d and %d", head[0], head[1], replyCommand, index)
	}

	if err := readMap(in, func(string) error { return r.readResult(in) }); err != nil {
		return err
	}
	return readMap(in, func(key string) (err error) {
		switch key {
		case "errors":
			r.Errors, err = readTexts(in)
		case "warnings":
			r.Warnings, err = readTexts(in)
		default:
			_, err = readTexts(in)
		}
		return err
	})
}

// readMap takes anything else as an empty map, as the server has 0 or nil for no results.
func readMap(in *msgp.Reader, readValue func(key string) error) error {
	kind, err := in.NextType()
	if err != nil {
		return err
	}
	if kind != msgp.MapType {
		return in.Skip()
	}
	size, err := in.ReadMapHeader()
	if size > mostEntries {
		return fmt.Errorf("it has a map of %d entries", size)
	}
	for ; size > 0 && err == nil; size-- {
		var key string
		if key, err = in.ReadString(); err == nil {
			err = readValue(key)
		}
	}
	return err
}

func (r *Reply) readResult(in *msgp.Reader) error {
	kind, err := in.NextType()
	switch {
	case err != nil:
	case kind == msgp.IntType || kind == msgp.UintType:
		r.Number, err = in.ReadInt64()
	case kind == msgp.StrType:
		r.Text, err = in.ReadString()
	default:
		lists := map[string]*[]int32{"rx0_i": &r.I[0], "rx0_q": &r.Q[0], "rx1_i": &r.I[1], "rx1_q": &r.Q[1]}
		err = readMap(in, func(key string) error {
			if list := lists[key]; list != nil {
				return r.readSamples(in, list)
			}
			return in.Skip()
		})
	}
	return err
}

func (r *Reply) readSamples(in *msgp.Reader, list *[]int32) error {
	size, err := in.ReadArrayHeader()
	if err != nil {
		return err
	}
	if int64(size) > r.mostSamples {
		return fmt.Errorf("it has %d samples, far more than the program makes", size)
	}
	*list = make([]int32, 0, size)
	for range size {
		value, err := in.ReadInt64()
		if err != nil {
			return err
		}
		if value < math.MinInt32 || value > math.MaxUint32 {
			return fmt.Errorf("it has a sample of %d, which is past 32 bits", value)
		}
		*list = append(*list, int32(value)) // the server sends the bits as an unsigned number
	}
	return nil
}

func readTexts(in *msgp.Reader) (texts []string, err error) {
	size, err := in.ReadArrayHeader()
	if size > mostEntries {
		return nil, fmt.Errorf("it has %d messages", size)
	}
	for ; size > 0 && err == nil; size-- {
		var text string
		if text, err = in.ReadString(); err != nil {
			text = "a message that is cut off"
		}
		texts = append(texts, text)
	}
	return texts, err
}
