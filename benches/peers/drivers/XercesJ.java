import java.io.ByteArrayInputStream;
import java.io.File;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import javax.xml.transform.stream.StreamSource;
import javax.xml.validation.Validator;
import org.apache.xerces.dom.DOMInputImpl;
import org.apache.xerces.jaxp.validation.XMLSchemaFactory;
import org.w3c.dom.ls.LSInput;
import org.xml.sax.SAXException;

/** Xerces-J: a reused stream validator, warmed up. Usage: XercesJ SECONDS SCHEMA MAP DOCUMENT... */
public class XercesJ {
    static final String FEATURES = "http://apache.org/xml/features/";
    static List<String> map;

    static double wallSeconds() {
        return System.nanoTime() * 1e-9;
    }

    /** Always supplies the bytes itself, so that Xerces never opens a URL. */
    static LSInput resolve(String type, String namespace, String publicId, String systemId, String base) {
        String location = systemId != null ? systemId : namespace != null ? namespace : "";
        for (String line : map) {
            String[] pair = line.split("\t");
            if (location.startsWith(pair[0])) {
                location = pair[1] + location.substring(pair[0].length());
                break;
            }
        }
        LSInput input = new DOMInputImpl();
        try {
            Path path = Path.of(URI.create(base).resolve(location.replace(" ", "%20")));
            input.setByteStream(new ByteArrayInputStream(Files.readAllBytes(path)));
            input.setSystemId(path.toFile().toURI().toString());
        } catch (Exception notLocal) {
            if (systemId == null) return null; // an import without a location: nothing to open
            boolean dtd = type.endsWith("REC-xml");
            input.setByteStream(dtd ? new ByteArrayInputStream(new byte[0]) : new java.io.InputStream() {
                public int read() throws java.io.IOException {
                    throw new java.io.IOException("not a local file: " + systemId);
                }
            });
        }
        return input;
    }

    /** The best batch's bytes per second, over the given time. */
    static double best(Validator validator, List<byte[]> documents, double seconds) throws Exception {
        double best = 0, end = wallSeconds() + seconds;
        for (long n = 1, batches = 0; batches < 3 || wallSeconds() < end;) {
            double start = wallSeconds();
            for (long i = 0; i < n; i++)
                for (byte[] document : documents)
                    validator.validate(new StreamSource(new ByteArrayInputStream(document)));
            double spent = wallSeconds() - start;
            if (spent < 0.01) {
                n *= 2;
            } else {
                batches++;
                best = Math.max(best, documents.stream().mapToLong(d -> d.length).sum() * n / spent);
            }
        }
        return best;
    }

    public static void main(String[] args) throws Exception {
        Locale.setDefault(Locale.ROOT);
        double seconds = Double.parseDouble(args[0]);
        map = Files.readAllLines(Path.of(args[2]));
        List<byte[]> documents = new java.util.ArrayList<>();
        for (int i = 3; i < args.length; i++) documents.add(Files.readAllBytes(Path.of(args[i])));

        double start = wallSeconds();
        XMLSchemaFactory factory = new XMLSchemaFactory();
        factory.setResourceResolver(XercesJ::resolve);
        factory.setFeature(FEATURES + "validation/schema-full-checking", false);
        Validator validator;
        try {
            validator = factory.newSchema(new File(args[1])).newValidator();
        } catch (SAXException e) {
            System.err.println(e.getMessage());
            System.out.println("schema-error\t-\t-");
            return;
        }
        double load = (wallSeconds() - start) * 1e3;
        validator.setResourceResolver(XercesJ::resolve);
        validator.setFeature(FEATURES + "validation/schema/augment-psvi", false);

        try {
            best(validator, documents, 6 * seconds); // warm-up
            System.out.printf("valid\t%.2f\t%.3f%n", load, best(validator, documents, seconds) / 1e6);
        } catch (SAXException e) {
            System.err.println(e.getMessage());
            System.out.printf("invalid\t%.2f\t-%n", load);
        }
    }
}
