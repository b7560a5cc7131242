package diag_test

import (
	"errors"
	"testing"

	"github.com/pqrun/pqrun/internal/support/diag"
	"github.com/pqrun/pqrun/interp/pulseq"
)

func TestWarningIsToldOnceAndCounted(t *testing.T) {
	told := 0
	log := diag.Log{OnWarning: func(*pulseq.Error) { told++ }}
	for range 3 {
		log.Warn(diag.Errorf(pulseq.KindZeroDwell, "again"))
	}
	if told != 1 || log.Entries[0].Count != 3 || log.Err() != nil {
		t.Errorf("told %d times, counted %d, with %v", told, log.Entries[0].Count, log.Err())
	}
}

func TestFirstErrorStays(t *testing.T) {
	log := diag.Log{Strict: true}
	first := diag.Errorf(pulseq.KindZeroDwell, "first")
	log.Warn(first)
	log.Fail(diag.Errorf(pulseq.KindSyntax, "second"))
	if !errors.Is(log.Err(), first) {
		t.Errorf("got %v", log.Err())
	}
}

func TestWarningDoesNotHideAnErrorOfItsKind(t *testing.T) {
	log := diag.Log{KeepGoing: true}
	log.Warn(diag.Errorf(pulseq.KindSoftDelay, "warning"))
	log.Fail(diag.Errorf(pulseq.KindSoftDelay, "error"))
	if len(log.Entries) != 2 || log.Entries[1].Warning || log.Err() != nil {
		t.Errorf("got %v and %v", log.Entries, log.Err())
	}
}
