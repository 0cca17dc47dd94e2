namespace LiveServer.Cluster;

/// <summary>How a node finds the others, and how they reach it. The options are checked at start-up.</summary>
public sealed record LiveClusterOptions
{
    /// <summary>
    /// The Redis server that holds the list of nodes, as <c>HOST:PORT</c>. StackExchange.Redis settings may follow, as in
    /// <c>,password=SECRET,ssl=true</c>.
    /// </summary>
    public string Redis { get; set; } = "";

    /// <summary>Tells apart clusters that share a Redis server. The default is <c>liveserver</c>.</summary>
    public string Name { get; set; } = "liveserver";

    /// <summary>
    /// The IP address on which this node listens for the others. Whoever can connect to it is trusted as a node. The default,
    /// 127.0.0.1, is for nodes on one machine.
    /// </summary>
    public string Host { get; set; } = "127.0.0.1";

    /// <summary>The port on that address. With the default, 0, the system picks one.</summary>
    public int Port { get; set; }

    /// <summary>
    /// How long a node has to answer a probe. One that misses three is declared dead, and its process exits if it is still
    /// running. The default is 2 seconds.
    /// </summary>
    public TimeSpan ProbeTimeout { get; set; } = TimeSpan.FromSeconds(2);

    /// <summary>How long a request waits for another node's answer. The default is 2 seconds.</summary>
    public TimeSpan CallTimeout { get; set; } = TimeSpan.FromSeconds(2);

    /// <summary>The cluster's name. A record would print the password of Redis.</summary>
    public override string ToString() => Name;
}
