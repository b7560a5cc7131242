package interp_test

import (
	"bytes"
	"encoding/binary"
	"encoding/xml"
	"fmt"
	"io"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"codeberg.org/sbinet/npyio"
	"github.com/pqrun/pqrun/internal/output/marcos/margatest"
	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/stream"
	"github.com/pqrun/pqrun/interp/system"
)

// An acquisition is read at the offsets that ismrmrd.h gives.
type acquisition struct {
	flags        uint64
	milliseconds uint32
	centre       int
	dwell        float32
	position     [3]float32
	directions   [3][3]float32
	counters     [9]uint16
	columns      int
	k            [][3]float32
	channels     [][]complex64
}

type mrdSpace struct {
	Matrix struct {
		X int `xml:"x"`
		Y int `xml:"y"`
		Z int `xml:"z"`
	} `xml:"matrixSize"`
	FOV  float64 `xml:"fieldOfView_mm>x"`
	FOVY float64 `xml:"fieldOfView_mm>y"`
	FOVZ float64 `xml:"fieldOfView_mm>z"`
}

type mrdHeader struct {
	Protocol   string   `xml:"measurementInformation>protocolName"`
	Encoded    mrdSpace `xml:"encoding>encodedSpace"`
	Recon      mrdSpace `xml:"encoding>reconSpace"`
	CentreLine int      `xml:"encoding>encodingLimits>kspace_encoding_step_1>center"`
	LastSlice  int      `xml:"encoding>encodingLimits>slice>maximum"`
	Trajectory string   `xml:"encoding>trajectory"`

	Acceleration int       `xml:"encoding>parallelImaging>accelerationFactor>kspace_encoding_step_1"`
	Calibration  string    `xml:"encoding>parallelImaging>calibrationMode"`
	Ramps        []int     `xml:"encoding>trajectoryDescription>userParameterLong>value"`
	TR           []float64 `xml:"sequenceParameters>TR"`
	TE           []float64 `xml:"sequenceParameters>TE"`
	TI           []float64 `xml:"sequenceParameters>TI"`
	FlipAngles   []float64 `xml:"sequenceParameters>flipAngle_deg"`
	EchoSpacing  float64   `xml:"sequenceParameters>echo_spacing"`
}

func readMRD(t *testing.T, b []byte) (header mrdHeader, all []acquisition) {
	t.Helper()
	le := binary.LittleEndian
	decode := func(from []byte, into any) int {
		n, err := binary.Decode(from, le, into)
		must(t, err)
		return n
	}
	if len(b) < 6 || le.Uint16(b) != 3 {
		t.Fatalf("the stream of %d bytes does not start with its header", len(b))
	}
	end := 6 + le.Uint32(b[2:])
	must(t, xml.Unmarshal(b[6:end], &header))
	for b = b[end:]; le.Uint16(b) == 1008; {
		head := b[2:342]
		a := acquisition{flags: le.Uint64(head[2:]), milliseconds: le.Uint32(head[18:]), centre: int(le.Uint16(head[172:]))}
		decode(head[178:], &a.dwell)
		decode(head[182:], &a.position)
		decode(head[194:], &a.directions)
		decode(head[242:], &a.counters)
		a.k = make([][3]float32, le.Uint16(head[34:]))
		columns := int(le.Uint16(head[176:]))
		b = b[342:]
		for i := range a.k {
			b = b[decode(b, a.k[i][:columns]):]
		}
		a.columns = columns
		for range le.Uint16(head[38:]) {
			samples := make([]complex64, len(a.k))
			b = b[decode(b, samples):]
			a.channels = append(a.channels, samples)
		}
		all = append(all, a)
	}
	if !bytes.Equal(b, []byte{4, 0}) {
		t.Fatalf("the stream ends with %d bytes that do not close it", len(b))
	}
	return header, all
}

func serve(t *testing.T, server *margatest.Server) (opts interp.ScanOptions) {
	address, stop, err := server.Listen()
	must(t, err)
	t.Cleanup(stop)
	opts.Server = address
	return opts
}

func TestScannedSamplesLieAtTheirTimes(t *testing.T) {
	// The signal counts the microseconds since the first readout began.
	server := &margatest.Server{Signal: func(trace *margatest.Trace, receiver int, cycle int64) complex128 {
		return complex(float64(cycle-trace.Outputs["rx_gate"][0].Cycle)/122.88, float64(receiver)) / 1e4
	}}
	opts := serve(t, server)
	// The dwells are in range, oversampled, and rounded.
	text := v15("[BLOCKS];1 50 0 0 0 0 1 0;2 100 0 0 0 0 2 0;3 50 0 0 0 0 3 0;4 50 0 0 0 0 3 0;[ADC];" +
		"1 8 12500 0 0 0 0 0 0;2 5 100000 0 0 0 0 1.5 0;3 9 10000 0 0 0 2000 0 0")
	for _, oversampling := range []int{1, 3} {
		profile := marcosProfile(system.OCRA1)
		profile.MaRCoS.Receivers = 2
		profile.MaRCoS.Oversampling = oversampling
		var out bytes.Buffer
		must(t, openOn(t, text, profile).Scan(ctx, &out, opts))
		_, all := readMRD(t, out.Bytes())
		readouts := play(t, text, interp.Options{}).of(stream.ADC)
		if len(all) != 4 {
			t.Fatalf("there are %d acquisitions", len(all))
		}
		for n, f := range readouts {
			for receiver, samples := range all[n].channels {
				for i, sample := range samples {
					signal := complex128(sample) * cmplx.Rect(1e4, float64(f.Phase[i]))
					// For a readout with an offset this signal is off the centre of the band, where the filter has its ripple.
					var ripple float64
					if oversampling > 1 && f.Event.Frequency != 0 {
						ripple = 1e-3 * cmplx.Abs(signal)
					}
					near(t, "the time of a sample", real(signal), f.Time(i).Seconds()*1e6, ripple+[]float64{0.01, 0.01, 0.06, 0.06}[n])
					near(t, "the receiver", imag(signal), float64(receiver), ripple+0.01)
				}
			}
		}
	}
}

// repeated has a pulse of 100 changes and a readout in each of 20 repetitions, and a profile that takes about 3.
func repeated(t *testing.T) *interp.Sequence {
	profile := marcosProfile(system.GPAFHDO)
	profile.MaRCoS.RequestBytes = 4600
	var blocks strings.Builder
	for i := range 20 {
		fmt.Fprintf(&blocks, ";%d 20 1 0 0 0 0 0;%d 50 0 1 0 0 1 1", 2*i+1, 2*i+2)
	}
	return openOn(t, v15("[BLOCKS]"+blocks.String()+";[RF];1 500 1 0 2 0 0 0 0 3000 0 e;[TRAP];1 1000 20 100 20 0;"+
		"[ADC];1 4 12500 20 0 0 0 0 0;[EXTENSIONS];1 1 1 0;extension LABELINC 1;1 1 LIN"+shapes("1 1", "0 100")), profile)
}

func TestLongRunIsRefusedOrSplit(t *testing.T) {
	server := new(margatest.Server)
	opts := serve(t, server)
	var warnings []string
	opts.OnWarning = func(w *interp.Error) { warnings = append(warnings, w.Kind) }
	var out bytes.Buffer
	wantError(t, repeated(t).Scan(ctx, &out, opts), "request-limit", "ScanOptions.Split")
	if traces, _ := server.Played(); len(traces) > 0 || out.Len() > 0 {
		t.Fatal("a refused run has played")
	}

	opts.Split = true
	must(t, repeated(t).Scan(ctx, &out, opts))
	traces, _ := server.Played()
	pulses := 0
	for _, trace := range traces {
		pulses += len(trace.Outputs["tx_gate"]) / 2
		if len(trace.Outputs["tx_gate"]) != len(trace.Outputs["rx_gate"]) || trace.At("fhdo_vx", trace.End) != 0 {
			t.Errorf("a part does not end between repetitions")
		}
	}
	_, all := readMRD(t, out.Bytes())
	if len(traces) < 5 || pulses != 20 || len(all) != 20 || all[19].counters[0] != 20 || !slices.Equal(warnings, []string{"split"}) {
		t.Errorf("%d parts have %d pulses and %d readouts, and warn %v", len(traces), pulses, len(all), warnings)
	}
}

func TestScanInitialisesAndPassesWarningsOn(t *testing.T) {
	server := &margatest.Server{Kind: "hardware", Spoil: func(_ int, a *margatest.Answer) {
		a.Warnings = append(a.Warnings, "memory buffer low", "GPAs not idle")
	}}
	opts := serve(t, server)
	var warnings []string
	opts.OnWarning = func(w *interp.Error) { warnings = append(warnings, w.Kind) }
	seq := openOn(t, v15("[BLOCKS];1 10 1 0 0 0 0 0;[RF];1 500 1 0 2 0 0 0 0 0 1 e"+shapes("1 1", "0 10")), marcosProfile(system.OCRA1))
	must(t, seq.Scan(ctx, io.Discard, opts))
	if _, directs := server.Played(); len(directs) > 0 || !slices.Equal(warnings, []string{"mirroring", "server-warning", "server-warning"}) {
		t.Errorf("it writes %x, and warns %v", directs, warnings)
	}

	opts.Init = true
	must(t, seq.Scan(ctx, io.Discard, opts))
	_, directs := server.Played()
	if want := []uint32{19<<2 | 1, 1<<8 | 19<<2 | 1, 0x02000040, 0x01000004}; len(directs) != 27 || !slices.Equal(directs[:4], want) {
		t.Errorf("it writes %x, want 27 from %x", directs, want)
	}
}

func joinSamples(seq *interp.Sequence, samples []complex128, opts interp.JoinOptions) ([]byte, error) {
	var array, out bytes.Buffer
	if err := npyio.Write(&array, samples); err != nil {
		return nil, err
	}
	err := seq.JoinData(ctx, &out, "samples.npy", io.NewSectionReader(bytes.NewReader(array.Bytes()), 0, int64(array.Len())), opts)
	return out.Bytes(), err
}

// signalOf follows spins through the frames of a gradient echo. Each pulse tips them afresh, with its phase at its centre.
func signalOf(p played, spins [][3]float64) (signal []complex128) {
	gradients := p.of(stream.Gradient)
	turnsOf := func(spin [3]float64, from, to pulseq.Time) (turns float64) {
		for _, f := range gradients {
			for i := 0; f.Start < to && f.Start+f.Step*pulseq.Time(f.Len()) > from && i < f.Len(); i++ {
				overlap := min(to, f.Time(i)+f.Step/2) - max(from, f.Time(i)-f.Step/2)
				turns += max(overlap, 0).Seconds() * float64(f.Gradient[i]) * spin[f.Channel]
			}
		}
		return turns
	}
	var centre pulseq.Time
	var tip complex128
	for _, f := range p.frames {
		if f.Kind == stream.RF && !f.Event.Continued {
			centre = f.Start + f.Event.Centre
		}
		for i, v := range f.RF {
			if f.Time(i)-f.Step/2 == centre {
				tip = cmplx.Rect(1, cmplx.Phase(complex128(v)))
			}
		}
		for i := range f.Phase {
			var sum complex128
			for _, spin := range spins {
				sum += tip * cmplx.Rect(1, 2*math.Pi*turnsOf(spin, centre, f.Time(i)))
			}
			signal = append(signal, sum)
		}
	}
	return signal
}

func TestSpinsAreFoundWhereTheyWerePut(t *testing.T) {
	text := testdata(t, "gre.seq")
	var opts interp.JoinOptions
	// A quarter turn about z takes the shift to y = 20 mm, the read axis to y, and the phase axis to -x.
	opts.FOV = stream.FOV{Shift: [3]float64{0.02, 0, 0}, Rotation: &pulseq.Rotation{W: 1, Z: 1}}
	spins := [][3]float64{{0.04, -0.06, 0}, {-0.1, 0.02, 0}, {0.008, 0.1, 0}}
	data, err := joinSamples(open(t, text), signalOf(play(t, text, opts.Options), spins), opts)
	must(t, err)

	header, all := readMRD(t, data)
	size, fov := header.Encoded.Matrix.X, header.Encoded.FOV/1e3
	if header.Trajectory != "cartesian" || size != 64 || header.Recon != header.Encoded || header.CentreLine != 32 || len(all) != 64 {
		t.Fatalf("the header is %+v, with %d acquisitions", header, len(all))
	}
	var found [][3]float64
	for pixel := range size * size {
		x, y := float64(pixel%size-size/2)/float64(size), float64(pixel/size-size/2)/float64(size)
		var byCounters, byTrajectory complex128
		for _, a := range all {
			byLine := wavePhasor(y * float64(int(a.counters[0])-header.CentreLine))
			for i := 0; i < size; i++ {
				byCounters += complex128(a.channels[0][i]) * byLine * wavePhasor(x*float64(i-a.centre))
			}
		}
		if cmplx.Abs(byCounters) < 0.9*float64(size*size) {
			continue
		}
		for _, a := range all {
			for i, k := range a.k {
				byTrajectory += complex128(a.channels[0][i]) * wavePhasor(fov*(x*float64(k[0])+y*float64(k[1])))
			}
		}
		near(t, "a spin by its trajectory", real(byTrajectory)/float64(size*size), 1, 0.01)
		var place [3]float64
		for axis := range place {
			a := all[0]
			metres := float64(a.position[axis])/1e3 + fov*(x*float64(a.directions[0][axis])+y*float64(a.directions[1][axis]))
			place[axis] = math.Round(metres*1e3) / 1e3
		}
		found = append(found, place)
	}
	if want := [][3]float64{spins[1], spins[2], spins[0]}; !slices.Equal(found, want) {
		t.Errorf("the spins are at %v, want %v", found, want)
	}
}

func wavePhasor(turns float64) complex128 {
	sin, cos := math.Sincos(2 * math.Pi * turns)
	return complex(cos, sin)
}

func TestLabelsBecomeCountersAndFlags(t *testing.T) {
	text := v15("Name <a&b>;[BLOCKS];1 200 0 0 0 0 1 1;2 200 0 0 0 0 1 2;3 200 0 0 0 0 1 4;4 200 0 0 0 0 1 6;[ADC];1 2 5000 10 0 0 0 0 0;" +
		"[EXTENSIONS];1 1 1 0;2 1 2 3;3 1 3 0;4 1 4 5;5 1 5 0;6 1 3 0;" +
		"extension LABELSET 1;1 1 NOISE;2 0 NOISE;3 3 SLC;4 0 SLC;5 1 REV")
	data, err := joinSamples(open(t, text), make([]complex128, 8), interp.JoinOptions{})
	must(t, err)
	header, all := readMRD(t, data)
	if header.Protocol != "<a&b>" || header.LastSlice != 3 {
		t.Errorf("the header is %+v", header)
	}
	for i, numbers := range [][]int{{19}, {7, 13}, {7, 8, 22}, {8, 14, 22, 25}} {
		var want uint64
		for _, flag := range numbers {
			want |= 1 << (flag - 1)
		}
		if a := all[i]; a.flags != want || a.counters[3] != uint16(i%2*3) || a.dwell != 5 || a.milliseconds != uint32(2*i) {
			t.Errorf("acquisition %d is %+v, want the flags %x", i, a, want)
		}
	}

	data, err = joinSamples(open(t, text), make([]complex128, 7), interp.JoinOptions{})
	wantError(t, err, "sample-count", "7 samples")
	_, err = joinSamples(open(t, strings.Replace(text, "3 3 SLC", "3 -1 SLC", 1)), make([]complex128, 8), interp.JoinOptions{})
	wantError(t, err, "unwritable", "SLC is -1")
	if len(data) > 0 {
		t.Error("a wrong count leaves output")
	}
}
