package keyfile

import (
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/sstperf/sstperf/harness/internal/input/workload"
	"github.com/sstperf/sstperf/harness/internal/textio"
)

// Redis's MONITOR prints: TIME [DB CLIENT] "COMMAND" "ARGUMENT" ...
var redis = &traceFormat{
	name: "redis", title: "the output of Redis's MONITOR",
	recognises: func(g guesser) bool {
		return mostLines(g.s, func(line string) bool { return line == "OK" || redisSign.MatchString(line) }) &&
			strings.Contains(g.s.Rest(), `] "`)
	},
	layout: fixedLayout(readRedis).always,
}

func readRedis(s *textio.Scanner, p *parser) error {
	s.Inline = ""
	return each(s.NextLine, func(line textio.Line) error {
		_, rest, _ := strings.Cut(line.Text, " [")
		database, _, _ := strings.Cut(rest, " ")
		_, rest, isCommand := strings.Cut(rest, `] "`)
		if !isCommand {
			return nil // OK, or a message of redis-cli's
		}
		name, arguments, _ := strings.Cut(rest, `"`)
		command, known := lookUpWord(redisCommands, name)
		if !known {
			p.leaveOut(strings.ToUpper(name))
			return nil
		}
		return command.requests(arguments, database, line.Number, p.take)
	})
}

var redisSign = regexp.MustCompile(`^\+?\d+\.\d+ \[\d+ .*\] "`)

// A redisCommand has a key in its first argument, and then in every stride'th.
type redisCommand struct {
	op     workload.Op
	stride int
}

const (
	noKeys  = 0
	onlyKey = math.MaxInt
)

// Whatever changes a value, also a part of a hash or a list, is a put of its key.
var redisCommands = wordsOf(map[redisCommand]string{
	{workload.Get, onlyKey}: "get getex getrange getbit strlen type ttl pttl hget hmget hgetall hexists hlen hkeys hvals lrange llen lindex " +
		"sismember smembers scard zscore zcard zrank zrange zrangebyscore zrevrange",
	{workload.Get, 1}: "mget exists touch",
	{workload.Put, onlyKey}: "set setex psetex setnx getset setrange setbit append incr incrby incrbyfloat decr decrby hset hmset hsetnx hincrby hdel " +
		"lpush rpush lpop rpop ltrim sadd srem spop zadd zincrby zrem pfadd xadd",
	{workload.Put, 2}:          "mset msetnx",
	{workload.Delete, 1}:       "del unlink",
	{workload.Delete, onlyKey}: "getdel",
	{stride: noKeys}:           "ping select auth hello client command config info echo multi exec discard quit time dbsize",
})

func (c redisCommand) requests(arguments, database string, line int, take func(value) error) error {
	for i := 0; c.stride != noKeys && arguments != "" && (i == 0 || c.stride != onlyKey); i++ {
		key, rest, ok := cutRedisArgument(arguments)
		if !ok {
			return textio.Errorf(line, "%w", textio.ErrUnclosed)
		}
		arguments = rest
		if i%c.stride != 0 {
			continue
		}
		if database != "0" {
			key = database + partSeparator + key
		}
		if err := take(value{text: key, line: line, op: c.op}); err != nil {
			return err
		}
	}
	return nil
}

// cutRedisArgument reads a string in quotes, whose escapes are also Go's.
func cutRedisArgument(text string) (argument, rest string, ok bool) {
	text = strings.TrimPrefix(text, " ")
	quoted, err := strconv.QuotedPrefix(text)
	if err == nil {
		argument, err = strconv.Unquote(quoted)
	}
	return argument, text[len(quoted):], err == nil
}
