package roster

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
)

func add(t *testing.T, r Roster, lab Lab) *Entry {
	t.Helper()
	entry, err := r.Add(lab)
	if err != nil {
		t.Fatal(err)
	}
	return entry
}

func TestASweepTakesOnlyTheDead(t *testing.T) {
	r := Roster(t.TempDir())
	alive := Lab{PID: 1, Name: "alive.yaml", Sites: map[string]Site{"bank/office": {Descriptor: 7, Inode: 9}}}
	dead := Lab{PID: 2, Name: "dead.yaml", Inodes: []uint64{4, 5}}
	entry := add(t, r, alive)
	if err := add(t, r, dead).file.Close(); err != nil { // as the kernel does for a killed process
		t.Fatal(err)
	}
	if diff := cmp.Diff([]Lab{alive}, r.Up()); diff != "" {
		t.Errorf("labs that are up (-want +got):\n%s", diff)
	}

	var buried []Lab
	for range 2 {
		r.Sweep(func(lab Lab) { buried = append(buried, lab) })
	}
	if diff := cmp.Diff([]Lab{dead}, buried); diff != "" {
		t.Errorf("labs buried (-want +got):\n%s", diff)
	}
	if err := entry.Close(); err != nil {
		t.Fatal(err)
	}
	if left, _ := os.ReadDir(string(r)); len(left) != 0 {
		t.Errorf("left behind: %v", left)
	}
}

func TestASweepSparesAFileThatIsStillBeingWritten(t *testing.T) {
	for age, wantKept := range map[time.Duration]bool{0: true, time.Hour: false} {
		dir := t.TempDir()
		path := filepath.Join(dir, "p4fair-lab-1.json")
		if err := os.WriteFile(path, nil, 0o600); err != nil {
			t.Fatal(err)
		}
		if err := os.Chtimes(path, time.Time{}, time.Now().Add(-age)); err != nil {
			t.Fatal(err)
		}
		Roster(dir).Sweep(func(Lab) { t.Error("buried a lab that the file does not describe") })
		if _, err := os.Stat(path); (err == nil) != wantKept {
			t.Errorf("an empty file of age %s: kept is %t, want %t", age, err == nil, wantKept)
		}
	}
}
