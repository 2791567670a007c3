package testbed_test

import (
	"fmt"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/internal/testbed"
	"github.com/ecallstack/ecallstack/rrc"
)

// watchedT keeps the log, and says that the test has failed if told to.
type watchedT struct {
	*testing.T
	failed bool
	log    string
}

func (w *watchedT) Failed() bool                    { return w.failed }
func (w *watchedT) Logf(format string, args ...any) { w.log += fmt.Sprintf(format, args...) }

func TestOnlyAFailedTestPrintsItsLadder(t *testing.T) {
	logOf := func(failed bool) string {
		watched := &watchedT{failed: failed}
		synctest.Test(t, func(t *testing.T) {
			watched.T = t
			bed := testbed.New(watched, testbed.Options{})
			bed.AddCell(rrc.EUTRA)
			unit := bed.Start(bed.Config())
			require.NoError(t, unit.Trigger(ecall.Automatic))
			testbed.Await[ecall.MSDDelivered](unit)
		})
		return watched.log
	}
	assert.Regexp(t, `(?s)automatic call triggered.*Attach request.*INVITE.*MSD 1 delivered`, logOf(true))
	assert.Empty(t, logOf(false))
}
