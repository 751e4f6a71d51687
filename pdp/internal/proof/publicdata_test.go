package proof

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
)

// publicData is made by others, so it lies beside the repository and not in it.
const publicData = "../../../../shared/data"

func readPublicData(t *testing.T, name string) []byte {
	t.Helper()
	if _, err := os.Stat(publicData); errors.Is(err, fs.ErrNotExist) {
		t.Skipf("needs %s from ../shared/data beside the repository, which is absent", name)
	}
	data, err := os.ReadFile(filepath.Join(publicData, name))
	require.NoError(t, err)
	return data
}
