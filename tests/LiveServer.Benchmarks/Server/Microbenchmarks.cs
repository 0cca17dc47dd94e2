using System.Buffers;
using BenchmarkDotNet.Attributes;
using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using LiveServer.Protocol;

namespace LiveServer.Benchmarks.Server;

/// <summary>The codec, the resampler and chains, each for one frame of 20 ms.</summary>
[MemoryDiagnoser(displayGenColumns: false)]
public class Microbenchmarks
{
    private const int Parts = 10_000;

    private static readonly ProcessorPart Frame =
        ProcessorPart.FromBytes(new byte[960], "audio/pcm;rate=24000") with { Role = Roles.User, Substream = Substreams.Realtime };

    private readonly EnvelopeReader _reader = new();
    private readonly ArrayBufferWriter<byte> _message = new();
    private readonly AudioDecoder _resampler = new(16_000);
    private readonly ProcessorPart _at48 = ProcessorPart.FromBytes(new byte[1920], "audio/pcm;rate=48000");
    private readonly ProcessorPart _at44 = ProcessorPart.FromBytes(new byte[1764], "audio/pcm;rate=44100");
    private readonly Processor _iterator = Processor.Create(ReferenceServers.PassOnAsync);
    private readonly Processor _tenIterators = Ten(Processor.Create(ReferenceServers.PassOnAsync));
    private readonly Processor _tenMaps = Ten(PartProcessor.Map(part => part));

    public Microbenchmarks() => Encode();

    internal static Task RunAsync() => Task.Run(() => BenchmarkRunner.Run<Microbenchmarks>(DefaultConfig.Instance
        .WithArtifactsPath(Path.Join(Repository.Root, "artifacts", "benchmarks"))
        .AddJob(Job.Default.WithWarmupCount(4).WithIterationCount(8).WithToolchain(InProcessEmitToolchain.Instance))));

    [Benchmark]
    public void Encode()
    {
        _message.ResetWrittenCount();
        EnvelopeWriter.Write(Frame, _message);
    }

    [Benchmark]
    public ProcessorPart Decode() => _reader.Read(new(_message.WrittenMemory));

    [Benchmark]
    public int Resample48To16() => _resampler.Decode(_at48).Length;

    [Benchmark]
    public int Resample44To16() => _resampler.Decode(_at44).Length;

    [Benchmark(OperationsPerInvoke = Parts)]
    public ValueTask<int> OneIterator() => Pass(_iterator);

    [Benchmark(OperationsPerInvoke = Parts)]
    public ValueTask<int> TenIterators() => Pass(_tenIterators);

    [Benchmark(OperationsPerInvoke = Parts)]
    public ValueTask<int> TenMaps() => Pass(_tenMaps);

    private static Processor Ten(Processor stage) => Enumerable.Repeat(stage, 10).Aggregate((first, second) => first + second);

    private static ValueTask<int> Pass(Processor chain) => chain.RunAsync(Streams.Of(Enumerable.Repeat(Frame, Parts))).CountAsync();
}
