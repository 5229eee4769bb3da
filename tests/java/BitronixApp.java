import bistate.xa.BistateXADataSource;
import bitronix.tm.BitronixTransactionManager;
import bitronix.tm.TransactionManagerServices;
import bitronix.tm.resource.jdbc.PoolingDataSource;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.sql.Connection;
import java.util.Map;
import javax.transaction.Status;

/**
 * The application that BitronixCrashTest runs and kills: {@code BitronixApp DIRECTORY ACTION}.
 *
 * <p>Bitronix recovers as it starts. Every action but "recover" then moves 30 from SQLite to PostgreSQL.
 * "before-decision" and "after-decision" stop between the two phases, and print "waiting".
 */
public final class BitronixApp {
  private BitronixApp() {}

  static String sqliteUrl(String directory) {
    return "jdbc:sqlite:" + directory + "/bank.db?journal_mode=WAL";
  }

  static String postgresUrl() {
    Map<String, String> env = System.getenv();
    return "jdbc:postgresql://127.0.0.1:" + env.get("PGPORT") + "/" + env.get("PGDATABASE")
        + "?user=" + env.get("PGUSER") + "&password=" + env.get("PGPASSWORD");
  }

  public static void main(String[] arguments) throws Exception {
    String directory = arguments[0];
    String action = arguments[1];
    TransactionManagerServices.getConfiguration().setServerId("test").setDisableJmx(true)
        .setLogPart1Filename(directory + "/1.tlog").setLogPart2Filename(directory + "/2.tlog");
    PoolingDataSource sqlite = pool("sqlite", BistateXADataSource.class.getName(), sqliteUrl(directory));
    PoolingDataSource postgres = pool("postgres", "org.postgresql.xa.PGXADataSource", postgresUrl());
    BitronixTransactionManager manager = TransactionManagerServices.getTransactionManager();
    if (!action.equals("recover")) {
      manager.begin();
      // Bitronix tells its listeners of a status once that is in its log, and COMMITTING is the decision.
      int stop = Map.of("before-decision", Status.STATUS_PREPARED, "after-decision", Status.STATUS_COMMITTING)
          .getOrDefault(action, -1);
      manager.getCurrentTransaction().addTransactionStatusChangeListener((before, now) -> {
        if (now == stop) {
          awaitKill();
        }
      });
      // SQLite is used twice, so that the branch is joined again.
      add(sqlite, -10);
      add(postgres, 30);
      add(sqlite, -20);
      manager.commit();
    }
    manager.shutdown();
    sqlite.close();
    postgres.close();
  }

  private static void add(PoolingDataSource pool, int amount) throws Exception {
    try (Connection connection = pool.getConnection()) {
      Sql.add(connection, amount);
    }
  }

  private static PoolingDataSource pool(String name, String className, String url) {
    PoolingDataSource pool = new PoolingDataSource();
    pool.setUniqueName(name);
    pool.setClassName(className);
    pool.setMaxPoolSize(2);
    pool.getDriverProperties().setProperty("url", url);
    pool.init();
    return pool;
  }

  private static void awaitKill() {
    System.out.println("waiting");
    try {
      System.in.read();
    } catch (IOException failure) {
      throw new UncheckedIOException(failure);
    } finally {
      Runtime.getRuntime().halt(1);  // the test has died
    }
  }
}
