package godebug

import "testing"

func TestTheLastSettingWins(t *testing.T) {
	for settings, want := range map[Settings][2]bool{
		"":                                     {false, true},
		"gctrace=1,disablethp=1":               {true, true},
		"disablethp=1,disablethp=0":            {false, true},
		"disablethp=1,disablethp=x":            {true, true},
		"cpu.avx2=off":                         {false, false},
		"cpu.avx512f=off":                      {false, true},
		"cpu.all=off,cpu.avx=on":               {false, false},
		"cpu.all=off,cpu.avx=on,cpu.avx2=on":   {false, true},
		"cpu.avx=on,cpu.avx2=on,cpu.all=off,,": {false, false},
	} {
		if got := [2]bool{settings.HugePagesOff(), settings.Allows("avx", "avx2")}; got != want {
			t.Errorf("%q: got %v, want %v", settings, got, want)
		}
	}
}
