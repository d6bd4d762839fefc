import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.IOException;
import java.math.BigInteger;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyStore;
import java.security.MessageDigest;
import java.security.PrivateKey;
import java.security.Signature;
import java.security.cert.X509Certificate;
import java.util.Arrays;
import sun.security.util.DerInputStream;
import sun.security.util.DerOutputStream;
import sun.security.util.DerValue;
import sun.security.util.ObjectIdentifier;

/**
 * Runs the commands in a file, all in one JVM.
 *
 * <ul>
 *   <li>"keytool ..." and "jarsigner ..." run the JDK's tools. "-tsa TSA/YEAR" names an authority
 *       on loopback that gives timestamps from that year, signed by the key "tsa".
 *   <li>"block KEY FILE BLOCK" signs a file as old tools did, without signed attributes.
 * </ul>
 */
public class Sign {
    private static final String STORE = " -keystore keys.jks -storepass secret";
    private static final char[] PASSWORD = "secret".toCharArray();

    private static final int OCTETS = 0x04, TIME = 0x18, SEQUENCE = 0x30, SET = 0x31, FIRST = 0xa0;

    private static final String DATA = "1.2.840.113549.1.7.1";
    private static final String SIGNED_DATA = "1.2.840.113549.1.7.2";
    private static final String TIMESTAMP = "1.2.840.113549.1.9.16.1.4";
    private static final String CONTENT_TYPE = "1.2.840.113549.1.9.3";
    private static final String MESSAGE_DIGEST = "1.2.840.113549.1.9.4";
    private static final String SHA_256 = "2.16.840.1.101.3.4.2.1";
    private static final String RSA = "1.2.840.113549.1.1.1";

    public static void main(String[] arguments) throws Exception {
        InetSocketAddress loopback = new InetSocketAddress(InetAddress.getByName("127.0.0.1"), 0);
        HttpServer authority = HttpServer.create(loopback, 0);
        authority.createContext("/", Sign::answer);
        authority.start();
        try {
            String url = "http://127.0.0.1:" + authority.getAddress().getPort();
            for (String line : Files.readAllLines(Path.of(arguments[0]))) {
                run(line.replace("TSA", url));
            }
        } finally {
            authority.stop(0);
        }
    }

    private static void run(String line) throws Exception {
        String[] words = (line + STORE).split(" +");
        String[] rest = Arrays.copyOfRange(words, 1, words.length);
        switch (words[0]) {
            case "keytool" -> sun.security.tools.keytool.Main.main(rest);
            case "jarsigner" -> sun.security.tools.jarsigner.Main.main(rest);
            case "block" -> {
                byte[] file = Files.readAllBytes(Path.of(rest[1]));
                byte[] signer = signer(rest[0], new byte[0], file);
                Files.write(Path.of(rest[2]), block(rest[0], der(SEQUENCE, oid(DATA)), signer));
            }
            default -> throw new IllegalArgumentException(line);
        }
    }

    /** Grants a request for a timestamp (RFC 3161). */
    private static void answer(HttpExchange exchange) throws IOException {
        try (exchange) {
            DerInputStream request = new DerValue(exchange.getRequestBody().readAllBytes()).data();
            byte[] version = request.getDerValue().toByteArray();
            byte[] imprint = request.getDerValue().toByteArray();
            byte[] nonce = request.getDerValue().toByteArray();
            String year = exchange.getRequestURI().getPath().substring(1);
            byte[] time = der(TIME, (year + "0101000000Z").getBytes());
            byte[] stamp = der(SEQUENCE, version, oid("1.2.3"), imprint, integer(1), time, nonce);

            byte[] response = der(SEQUENCE, der(SEQUENCE, integer(0)), token(stamp));
            exchange.getResponseHeaders().set("Content-Type", "application/timestamp-reply");
            exchange.sendResponseHeaders(200, response.length);
            exchange.getResponseBody().write(response);
        } catch (Exception failure) {
            failure.printStackTrace();
        }
    }

    private static byte[] token(byte[] stamp) throws Exception {
        byte[] digest = MessageDigest.getInstance("SHA-256").digest(stamp);
        byte[][] attributes = {
            der(SEQUENCE, oid(CONTENT_TYPE), der(SET, oid(TIMESTAMP))),
            der(SEQUENCE, oid(MESSAGE_DIGEST), der(SET, der(OCTETS, digest))),
        };
        byte[] content = der(SEQUENCE, oid(TIMESTAMP), der(FIRST, der(OCTETS, stamp)));
        return block("tsa", content, signer("tsa", der(FIRST, attributes), der(SET, attributes)));
    }

    private static byte[] block(String key, byte[] content, byte[] signer) throws Exception {
        byte[] certificates = der(FIRST, keys().getCertificate(key).getEncoded());
        byte[] digests = der(SET, der(SEQUENCE, oid(SHA_256)));
        byte[] data = der(SEQUENCE, integer(1), digests, content, certificates, der(SET, signer));
        return der(SEQUENCE, oid(SIGNED_DATA), der(FIRST, data));
    }

    private static byte[] signer(String key, byte[] attributes, byte[] signed) throws Exception {
        Signature signature = Signature.getInstance("SHA256withRSA");
        signature.initSign((PrivateKey) keys().getKey(key, PASSWORD));
        signature.update(signed);

        X509Certificate certificate = (X509Certificate) keys().getCertificate(key);
        byte[] issuer = certificate.getIssuerX500Principal().getEncoded();
        byte[] serial = der(DerValue.tag_Integer, certificate.getSerialNumber().toByteArray());
        return der(SEQUENCE, integer(1), der(SEQUENCE, issuer, serial), der(SEQUENCE, oid(SHA_256)),
                attributes, der(SEQUENCE, oid(RSA)), der(OCTETS, signature.sign()));
    }

    private static KeyStore keys() throws Exception {
        return KeyStore.getInstance(new File("keys.jks"), PASSWORD);
    }

    private static byte[] der(int tag, byte[]... parts) throws IOException {
        ByteArrayOutputStream contents = new ByteArrayOutputStream();
        for (byte[] part : parts) {
            contents.write(part);
        }
        return new DerValue((byte) tag, contents.toByteArray()).toByteArray();
    }

    private static byte[] integer(int value) throws IOException {
        return der(DerValue.tag_Integer, BigInteger.valueOf(value).toByteArray());
    }

    private static byte[] oid(String dotted) throws IOException {
        DerOutputStream out = new DerOutputStream();
        out.putOID(ObjectIdentifier.of(dotted));
        return out.toByteArray();
    }
}
