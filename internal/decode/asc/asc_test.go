package asc

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/pqrun/pqrun/interp/pulseq"
	"github.com/pqrun/pqrun/interp/system"
)

// nerves are made up: each axis has its own numbers.
func nerves(prefix string) (text string) {
	for n, axis := range "XYZ" {
		for i := range 3 {
			text += fmt.Sprintf("%sflGSWDTau%c[%d] = %d.%d\r\n%[1]sflGSWDA%[2]c[%[3]d]\t=\t0.%[5]d%[4]d # a\r\n", prefix, axis, i, n+1, i+1)
		}
		text += fmt.Sprintf("%sflGSWDStimulationLimit%c = 2%d\r\n", prefix, axis, n)
	}
	return text
}

const (
	oldCoil = "flGCGScaleFactorX = 0.3\nflGCGScaleFactorY = .4\nflGCGScaleFactorZ = 5e-1\n" +
		"aflGCAcousticResonanceFrequency[0] = 0\naflGCAcousticResonanceFrequency[1] = 590\naflGCAcousticResonanceBandwidth[1] = 100\n"
	named = "### ASCCONV BEGIN ###\nasCOMP[0].tName = \"a\\b # c\"\n"
)

var newCoil = strings.NewReplacer("flGCG", newerCoil+"flG", "aflGC", newerCoil+"afl").Replace(oldCoil)

func profileOf(main string, others map[string]string) (*system.Profile, []string, error) {
	files := fstest.MapFS{}
	for name, text := range others {
		files[name] = &fstest.MapFile{Data: []byte(text)}
	}
	f, err := Read("g.asc", strings.NewReader(main), files)
	if err != nil {
		return nil, nil, err
	}
	text, warnings, err := f.Profile(0.005)
	if err != nil {
		return nil, nil, err
	}
	p, err := system.Read("", strings.NewReader(text))
	return p, warnings, err
}

func TestEverySpellingGivesOneProfile(t *testing.T) {
	const ms = pulseq.Millisecond / 10
	wantY := system.SAFE{Tau: [3]pulseq.Time{21 * ms, 22 * ms, 23 * ms}, A: [3]float64{0.12, 0.22, 0.32}, Limit: 21, Scale: 0.4}
	for main, others := range map[string]map[string]string{
		named + nerves("") + oldCoil + "### ASCCONV END ###\nflGCGScaleFactorY = 9": nil,
		named + strings.ReplaceAll(oldCoil, "y[1]", "Y [ 01 ]") + "$INCLUDE base":   {"base.asc": nerves("")},
		named + newCoil: {"g_GSWD_SAFETY.asc": nerves(newerNerves)},
		named + `$include "sub\a b.asc" // the rest`: {"sub/a b.asc": "$INCLUDE g.asc\n" + newCoil + nerves(newerNerves)},
	} {
		p, warnings, err := profileOf(main, others)
		if err != nil || warnings != nil {
			t.Fatal(err, warnings)
		}
		if p.Name != `a\b # c` || p.Limits.Stimulation[1] != wantY ||
			!slices.Equal(p.Limits.ForbiddenBands, []system.Band{{From: 540, To: 640, Limit: 0.005}}) {
			t.Errorf("got %+v with %+v", p, p.Limits.Stimulation[1])
		}
	}

	p, warnings, err := profileOf(nerves(""), nil)
	if err != nil || len(warnings) != 2 || math.Abs(p.Limits.Stimulation[2].Scale-1/math.Pi) > 1e-9 {
		t.Errorf("without a scale or bands it warns %v, %v", warnings, err)
	}
}

func TestFaultsHaveTheirPlace(t *testing.T) {
	for text, want := range map[string]string{
		"\n$INCLUDE ../other.asc": `g.asc:2: the included file "../other.asc" is not within the folder`,
		"$INCLUDE /other.asc":     "not within the folder",
		"$INCLUDE other.asc":      `g.asc:1: the included file "other.asc" cannot be read`,
		strings.Replace(oldCoil, "Frequency[1] =", "Frequency[1]", 1): "g.asc:6: the resonance has no frequency",
		strings.Replace(oldCoil, "Bandwidth[1] = 100", "", 1):         "g.asc:5: the resonance has no width",
		oldCoil + "flGSWDStimulationLimitX = 20":                      "the key flGSWDTauX[0] is missing",
		nerves("") + "flGCGScaleFactorX = 0.3":                        "flGScaleFactorY is missing",
		"[VERSION]":                                                   "neither stimulation",
		strings.Replace(oldCoil, "590", "5,9", 1):                     `g.asc:5: "5,9" is no number`,
		strings.Replace(oldCoil, "590", "1e9", 1):                     "its values make no profile",
		strings.Replace(nerves(""), "flGSWDAZ[1]", "other", 1):        "the key flGSWDAZ[1] is missing",
	} {
		if _, _, err := profileOf(text, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func FuzzASC(f *testing.F) {
	f.Add(named+nerves("")+"$INCLUDE a.asc", oldCoil)
	f.Fuzz(func(t *testing.T, main, included string) {
		_, _, err := profileOf(main, map[string]string{"a.asc": included})
		if e, ok := errors.AsType[*pulseq.Error](err); err != nil && (!ok || e.File == "") {
			t.Errorf("an error has no place, or a profile does not open: %v", err)
		}
	})
}

func TestNameInWindows1252IsRead(t *testing.T) {
	if p, _, err := profileOf("asCOMP[0].tName = \"Ger\xe4t\"\n"+oldCoil, nil); err != nil || p.Name != "Gerät" {
		t.Errorf("got %+v and %v", p, err)
	}
}

func TestTheHeartGetsItsOwnModel(t *testing.T) {
	ofHeart := strings.ReplaceAll(nerves(heart), "= 21", "= 7")
	p, warnings, err := profileOf(newCoil+nerves(newerNerves)+ofHeart, nil)
	if err != nil || warnings != nil {
		t.Fatal(err, warnings)
	}
	want := p.Limits.Stimulation[1]
	want.Limit = 7
	if p.Limits.Stimulation[1].Limit != 21 || p.Limits.Cardiac[1] != want {
		t.Errorf("the nerves have %+v, and the heart %+v", p.Limits.Stimulation[1], p.Limits.Cardiac[1])
	}
}
