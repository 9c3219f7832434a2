package measure

import (
	"cmp"
	"context"
	"errors"

	"github.com/sstperf/sstperf/harness/internal/measure/drive"
	"github.com/sstperf/sstperf/harness/internal/measure/instrument"
	"github.com/sstperf/sstperf/harness/internal/measure/machine"
	"github.com/sstperf/sstperf/harness/internal/measure/plan"
	"github.com/sstperf/sstperf/harness/internal/measure/subject"
)

// A measurement is all that was found out about a table's build, or about one drive.
type measurement struct {
	// Index is 0 for the build, and then counts its traffic.
	Index int
	// Impossible, unless empty, says why there is nothing else.
	Impossible string

	Facts drive.Facts
	instrument.Readings
	Checksum uint64
	// WhyUnchecked, unless empty, says why there is no checksum.
	WhyUnchecked string
}

// instruments are those that watch one bench. The leader goes first, and alone watches builds.
type instruments struct {
	leader instrument.Leader
	others []instrument.Instrument
	// cores are for the others, which have no threads of their own.
	cores machine.Cores
}

// measure builds a table, drives it with each traffic, and passes on each measurement as it finishes.
func (in instruments) measure(ctx context.Context, bench *drive.Bench, b plan.Build, take func(measurement) error) (err error) {
	defer in.cores.Enter()()
	table := bench.NewTable(b.Config)
	defer func() { err = cmp.Or(err, table.Close()) }()
	finish := func(index int, m measurement, err error) error {
		if why := subject.Impossible(""); errors.As(table.Excuse(err), &why) {
			m, err = measurement{Impossible: why.Error()}, nil
		}
		if err != nil {
			return err
		}
		m.Index = index
		return take(m)
	}

	built, buildErr := in.measureBuild(ctx, table, b.MeasuresSizes)
	if err := finish(0, built, buildErr); err != nil {
		return err
	}
	for i, traffic := range b.Traffic {
		m, err := measurement{}, buildErr
		if err == nil {
			m, err = in.measureDrive(ctx, drive.New(table, traffic))
		}
		if err := finish(1+i, m, err); err != nil {
			return err
		}
	}
	return nil
}

func (in instruments) measureBuild(ctx context.Context, table *drive.Table, sizes bool) (m measurement, err error) {
	if sizes {
		if m.Sizes, err = instrument.MeasureSizes(ctx, table); err != nil {
			return m, err
		}
	}
	err = in.leader.WatchBuild(ctx, table, &m.Readings)
	m.Facts, m.Checksum = table.Facts, table.TagsChecksum()
	return m, err
}

func (in instruments) measureDrive(ctx context.Context, d *drive.Drive) (m measurement, _ error) {
	if why := d.Table.Limits.Deletes; d.HasDeletes() && why != "" {
		return m, subject.Impossible(why)
	}
	if why := d.Table.Limits.Overwrites; d.HasOverwrites() && why != "" {
		return m, subject.Impossible(why)
	}
	if err := in.leader.Watch(ctx, d, &m.Readings); err != nil {
		return m, err
	}
	m.Facts, m.Checksum, m.WhyUnchecked = d.Table.Facts, d.Checksum(), d.Table.Limits.Answers
	for _, other := range in.others {
		if err := other.Watch(ctx, d, &m.Readings); err != nil {
			return m, err
		}
	}
	return m, nil
}
