import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.net.Authenticator;
import java.util.List;
import java.util.TreeMap;
import org.openstreetmap.josm.data.APIDataSet;
import org.openstreetmap.josm.data.Bounds;
import org.openstreetmap.josm.data.coor.LatLon;
import org.openstreetmap.josm.data.osm.*;
import org.openstreetmap.josm.data.preferences.JosmBaseDirectories;
import org.openstreetmap.josm.data.preferences.JosmUrls;
import org.openstreetmap.josm.data.projection.ProjectionRegistry;
import org.openstreetmap.josm.data.projection.Projections;
import org.openstreetmap.josm.gui.progress.NullProgressMonitor;
import org.openstreetmap.josm.gui.progress.ProgressMonitor;
import org.openstreetmap.josm.io.*;
import org.openstreetmap.josm.io.auth.DefaultAuthenticator;
import org.openstreetmap.josm.spi.preferences.Config;
import org.openstreetmap.josm.spi.preferences.MemoryPreferences;
import org.openstreetmap.josm.tools.ExceptionUtil;
import org.openstreetmap.josm.tools.Http1Client;
import org.openstreetmap.josm.tools.HttpClient;

/**
 * Works JOSM's own download and upload classes with no window. Takes the API's address and a token, then one
 * command a line, and answers each with a line that starts with "= ", which sets it apart from JOSM's log.
 */
public class JosmDriver {
  static final ProgressMonitor QUIET = NullProgressMonitor.INSTANCE;
  static final DataSet layer = new DataSet();
  static Changeset changeset;

  public static void main(String[] args) throws Exception {
    Config.setPreferencesInstance(new MemoryPreferences());
    Config.setBaseDirectoriesProvider(JosmBaseDirectories.getInstance());
    Config.setUrlsProvider(JosmUrls.getInstance());
    Config.getPref().put("osm-server.url", args[0]);
    Config.getPref().put("osm-server.auth-method", "basic");
    Config.getPref().put("osm-server.username", "anyone");
    Config.getPref().put("osm-server.password", args[1]);
    HttpClient.setFactory(Http1Client::new);
    Authenticator.setDefault(DefaultAuthenticator.getInstance());
    ProjectionRegistry.setProjection(Projections.getProjectionByCode("EPSG:3857"));

    var lines = new BufferedReader(new InputStreamReader(System.in));
    for (String line; (line = lines.readLine()) != null; ) {
      String answer;
      try {
        answer = String.valueOf(run(line.split(" ")));
      } catch (ChangesetClosedException closed) {
        answer = "closed " + closed.getChangesetId() + " " + closed.getClosedOn();
      } catch (OsmApiException refusal) {
        answer = refusal.getResponseCode() + " " + explain(refusal);
      } catch (Exception failure) {
        answer = "failed " + failure;
      }
      System.out.println("= " + answer.replace('\n', ' '));
    }
    System.exit(0);
  }

  static Object run(String[] words) throws Exception {
    switch (words[0]) {
      case "download":
        var box = new Bounds(number(words[2]), number(words[1]), number(words[4]), number(words[3]));
        return merge(new BoundingBoxDownloader(box).parseOsm(QUIET));
      case "update":
        return merge(MultiFetchServerObjectReader.create(false).append(object(words[1])).parseOsm(QUIET));
      case "parents":
        return new OsmServerBackreferenceReader(object(words[1])).parseOsm(QUIET).getWays().size();
      case "history":
        var id = SimplePrimitiveId.fromString(words[1]);
        var reader = new OsmServerHistoryReader(id.getType(), id.getUniqueId());
        var latest = reader.parseHistory(QUIET).getHistory(id).getLatest();
        var itsChangeset = new OsmServerChangesetReader().readChangeset(latest.getChangesetId(), false, QUIET);
        return latest.getVersion() + " " + latest.getUser().getName() + " " + itsChangeset.getComment();
      case "user":
        return new OsmServerUserInfoReader().fetchUserInfo(QUIET).getDisplayName();
      case "show":
        return object(words[1]).getVersion() + " " + new TreeMap<>(object(words[1]).getKeys());
      case "draw":
        var node = new Node(new LatLon(number(words[2]), number(words[3])));
        var way = new Way();
        layer.addPrimitive(node);
        way.setNodes(List.of((Node) object(words[1]), node));
        way.put("highway", "corridor");
        layer.addPrimitive(way);
        return "ok";
      case "tag":
        object(words[1]).put(words[2], words[3]);
        object(words[1]).setModified(true);
        return "ok";
      case "delete":
        object(words[1]).setDeleted(true);
        return "ok";
      case "forget":
        for (var object : layer.allModifiedPrimitives()) object.setModified(false);
        return "ok";
      case "upload":
        return upload(UploadStrategy.valueOf(words[1]), words[2]);
      case "note":
        var api = OsmApi.getOsmApi();
        var note = api.createNote(new LatLon(number(words[1]), number(words[2])), words[3], QUIET);
        return api.closeNote(api.addCommentToNote(note, "Seen", QUIET), "", QUIET).getState();
      case "notes":
        var area = new Bounds(number(words[2]), number(words[1]), number(words[4]), number(words[3]));
        return new BoundingBoxDownloader(area).parseNotes(100, 7, QUIET).stream()
            .map(one -> one.getId() + " " + one.getFirstComment().getUser().getName() + " "
                + one.getFirstComment().getText() + " " + one.getComments().size())
            .toList();
      case "close":
        OsmApi.getOsmApi().closeChangeset(new Changeset(changeset), QUIET);
        return changeset.getId();
      default:
        throw new IllegalArgumentException(words[0]);
    }
  }

  static String merge(DataSet downloaded) {
    var merger = new DataSetMerger(layer, downloaded);
    merger.merge();
    return downloaded.getNodes().size() + " nodes, " + merger.getConflicts().size() + " conflicts";
  }

  static String upload(UploadStrategy strategy, String comment) throws OsmTransferException {
    if (changeset == null) changeset = new Changeset();
    changeset.put("comment", comment);
    var how = new UploadStrategySpecification().setStrategy(strategy).setCloseChangesetAfterUpload(false);
    var writer = new OsmServerWriter();
    writer.uploadOsm(how, new APIDataSet(layer).getPrimitives(), changeset, QUIET);
    for (var object : writer.getProcessedPrimitives()) object.setModified(false);
    return "uploaded " + writer.getProcessedPrimitives().size();
  }

  /** What JOSM makes of the Error header. */
  static String explain(OsmApiException refusal) {
    if (refusal.getResponseCode() == 409) return ExceptionUtil.explainConflict(refusal);
    if (refusal.getResponseCode() != 412) return ExceptionUtil.explainException(refusal);
    var parsed = ExceptionUtil.parsePreconditionFailed(refusal.getErrorHeader());
    return parsed.a.getPrimitiveId() + " and " + parsed.b.iterator().next().getPrimitiveId();
  }

  static OsmPrimitive object(String id) {
    return layer.getPrimitiveById(SimplePrimitiveId.fromString(id));
  }

  static double number(String text) {
    return Double.parseDouble(text);
  }
}
