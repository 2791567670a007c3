package coding

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestCRCCheckValue(t *testing.T) {
	code := Code{CRC: 0x1587C919}
	var crc uint32
	for i := range 9 * 8 {
		crc = code.crcStep(crc, "123456789"[i/8]>>code.bitShift(i)&1)
	}
	assert.Equal(t, uint32(0x9C3F502), crc)
}
