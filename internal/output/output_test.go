package output_test

import (
	"strings"
	"testing"

	"github.com/pqrun/pqrun/internal/output"
)

func TestFormatIsChosenFromTheTable(t *testing.T) {
	if f, isChosen := output.ForSamples().ByExtension("npy"); isChosen || f.Name != "stream" {
		t.Errorf("npy chooses %s for samples", f.Name)
	}
	if f, err := output.ForKSpace().Named("CSV"); err != nil || f.Name != "csv" {
		t.Errorf("got %s and %v", f.Name, err)
	}
	if _, err := output.ForSamples().Named("straem"); err == nil || !strings.Contains(err.Error(), "mean stream?") {
		t.Errorf("got %v", err)
	}
}
