package trail

import (
	"bytes"
	"time"

	"github.com/cespare/xxhash/v2"
	"google.golang.org/protobuf/encoding/protowire"
)

// The numbers of the fields in audit.proto.
const (
	batchStream, batchFirst, batchEnd, batchDecisions, batchTallies, batchEnding = 1, 2, 3, 4, 5, 6

	tallyCount, tallyDuration = 10, 11
)

// batch is a syncv1.Batch in the making. What lies between first and end and is
// neither kept nor sampled is lost.
type batch struct {
	first, end    uint64
	kept, sampled int
	began         time.Time
	message       []byte

	tallies []tally
	// keys holds the tallies' fields, but for the two that add up.
	keys []byte
	// byHash finds a tally without a string for each. A collision only splits one in two.
	byHash map[uint64]int
}

type tally struct {
	start, end int
	count      uint64
	duration   time.Duration
}

// size is at least the length of what finish returns, but for its header.
func (b *batch) size() int {
	const perTally = 32
	return len(b.message) + len(b.keys) + perTally*len(b.tallies)
}

func (b *batch) keep(decision []byte) {
	b.message = protowire.AppendBytes(protowire.AppendTag(b.message, batchDecisions, protowire.BytesType), decision)
	b.kept++
}

func (b *batch) count(key []byte, duration time.Duration) {
	hash := xxhash.Sum64(key)
	i, found := b.byHash[hash]
	if !found || !bytes.Equal(key, b.key(b.tallies[i])) {
		i = len(b.tallies)
		b.tallies = append(b.tallies, tally{start: len(b.keys), end: len(b.keys) + len(key)})
		b.keys, b.byHash[hash] = append(b.keys, key...), i
	}
	b.tallies[i].count++
	b.tallies[i].duration += duration
	b.sampled++
}

func (b *batch) key(t tally) []byte { return b.keys[t.start:t.end] }

// finish returns the serialized batch. Protobuf takes fields in any order, so the header can come last.
func (b *batch) finish(stream string) []byte {
	var sums []byte
	for _, t := range b.tallies {
		sums = appendNumber(appendNumber(sums[:0], tallyCount, t.count), tallyDuration, uint64(t.duration)) //nolint:gosec // That is how protobuf holds an int64.
		b.message = protowire.AppendTag(b.message, batchTallies, protowire.BytesType)
		b.message = protowire.AppendVarint(b.message, uint64(len(b.key(t)))+uint64(len(sums)))
		b.message = append(append(b.message, b.key(t)...), sums...)
	}
	b.message = appendHeader(b.message, stream, b.first, b.end)
	return b.message
}

// reset empties the batch and keeps its memory.
func (b *batch) reset() {
	clear(b.byHash)
	*b = batch{message: b.message[:0], tallies: b.tallies[:0], keys: b.keys[:0], byHash: b.byHash}
}

func appendHeader(message []byte, stream string, first, end uint64) []byte {
	message = protowire.AppendString(protowire.AppendTag(message, batchStream, protowire.BytesType), stream)
	return appendNumber(appendNumber(message, batchFirst, first), batchEnd, end)
}

func appendNumber(message []byte, field protowire.Number, number uint64) []byte {
	return protowire.AppendVarint(protowire.AppendTag(message, field, protowire.VarintType), number)
}
