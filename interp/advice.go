package interp

import (
	"errors"

	"github.com/pqrun/pqrun/internal/analysis/check"
	"github.com/pqrun/pqrun/internal/output"
)

// withAdvice makes the error of a run that breaks a limit on B1 rms or SAR say what would pass.
func (s *Sequence) withAdvice(err error, request *output.Request) error {
	fault, isFault := errors.AsType[*Error](err)
	isAsPlanned := request != nil && request.Job != nil && request.Live == nil
	if isFault && isAsPlanned && check.IsOfRFHeating(fault.Kind) {
		fault.Message += check.Advice(request.Job, s.scanner())
	}
	return err
}
