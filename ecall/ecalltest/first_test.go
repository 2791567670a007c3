package ecalltest_test

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/ecall/ecalltest"
	"github.com/ecallstack/ecallstack/rrc"
)

func TestCrash(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		network := ecalltest.NewNetwork(t, ecalltest.Options{})
		network.AddCell(ecalltest.CellConfig{RAT: rrc.EUTRA})
		ivs := network.Start(network.Config())

		if err := ivs.Trigger(ecall.Automatic); err != nil {
			t.Fatal(err)
		}
		ecalltest.Await[ecall.MSDDelivered](ivs)
		if got := network.PSAP.MSDs()[0]; got.VIN != ecalltest.Car().VIN || !got.Automatic {
			t.Errorf("the PSAP got %v", got)
		}

		network.PSAP.HangUp()
		time.Sleep(13 * time.Hour)
		if got := ivs.Status().Service; got != ecall.Inactive {
			t.Errorf("after 13 hours the unit is %s", got)
		}
	})
}
